//! Meshes one passage of a case's blade, with its boundaries and set-up.

mod altered;
mod boundaries;
mod earlier;
mod operating;
mod tip_gap;

pub(crate) use self::altered::{Alteration, altered_grid};
use self::boundaries::Layout;
use self::operating::Operating;
pub(crate) use self::tip_gap::{is_tip_gap, set_tip_gap};
use super::settings;
use crate::case::blade::{Conditions, Part, Shape, State, meshed_state};
use crate::case::runs::MESH;
use crate::case::setup::{Fact, Setup, ZoneSetup, design};
use crate::case::voice::Voice;
use crate::case::{Editor, layout, runs, zone};
use crate::convert::blocks::Blocks;
use crate::convert::{adpac, records};
use crate::grid::Coordinates;
use crate::mesher::{Blade, Counts, FlowPath, MeshQuality, Plan};
use crate::tree::{Data, Node, Values};
use crate::units::INCH;
use crate::{Error, Result};

/// A size of grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshPreset {
    /// 73 x 33 x 25 points.
    Coarse,
    /// 129 x 53 x 45 points.
    #[default]
    Default,
    /// 193 x 81 x 65 points.
    Fine,
}

impl MeshPreset {
    pub(crate) fn size(self) -> [usize; 3] {
        match self {
            Self::Coarse => [73, 33, 25],
            Self::Default => [129, 53, 45],
            Self::Fine => [193, 81, 65],
        }
    }
}

/// The stretch of the hub that turns with the blade.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum RotatingHub {
    /// The blade's own, with a small margin.
    #[default]
    UnderBlade,
    /// Between these x, in inches.
    Between(f64, f64),
    /// From inlet to exit.
    All,
    /// The whole hub stands still.
    None,
}

/// How to mesh. Start from `MeshOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeshOptions {
    /// The size, unless `size` gives it.
    pub preset: MeshPreset,
    /// The passage block's points in i, j and k, each a multiple of 4 plus 1.
    pub size: Option<[usize; 3]>,
    /// The height of the first cell on a wall, in inches. Without it, one that suits wall functions.
    pub wall_spacing: Option<f64>,
    /// Its ends move to the nearest grid lines that every multigrid level has.
    pub rotating_hub: RotatingHub,
    /// In inches, instead of the case's.
    pub tip_gap: Option<f64>,
    /// Settings as [`set`](crate::set) takes them, for the new grid.
    pub settings: Vec<(String, String)>,
    /// Whether to replace an earlier mesh even if it has solutions, which are lost.
    pub force: bool,
}

/// What [`mesh`] made. Lengths are in metres.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Meshed {
    /// The passage, and then the tip gap if there is one.
    pub blocks: Vec<MeshedBlock>,
    /// The passage block's i at the leading and the trailing edge, from 0.
    pub edges: [usize; 2],
    /// The passage block's j at the blade's tip, from 0.
    pub tip: usize,
    /// The radial gap between tip and casing.
    pub tip_gap: f64,
    /// The height aimed at for the first cell on a wall.
    pub wall_spacing: f64,
    /// An estimate of y+ at that cell's centre, on the blade at midspan.
    pub y_plus: f64,
    /// The x between which the hub turns.
    pub rotating_hub: Option<[f64; 2]>,
    /// What was assumed or changed.
    pub warnings: Vec<String>,
}

/// A block that [`mesh`] made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeshedBlock {
    /// Its zone's name.
    pub name: String,
    /// Its points in i, j and k.
    pub size: [usize; 3],
    /// How good its cells are.
    pub quality: MeshQuality,
}

impl Meshed {
    /// The cells of all blocks.
    pub fn cells(&self) -> usize {
        self.blocks
            .iter()
            .map(|block| block.size.iter().map(|points| points - 1).product::<usize>())
            .sum()
    }
}

/// Writes the `Flow` base for one passage of the hot blade, or else of the cold one, and commits.
pub fn mesh(editor: &mut Editor, options: &MeshOptions) -> Result<Meshed> {
    verify(options)?;
    let name = editor.case().path().file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let voice = editor.voice();
    let meshed = editor.attempt(|root| add_mesh(root, options, &name, &voice))?;
    editor.commit()?;
    Ok(meshed)
}

fn verify(options: &MeshOptions) -> Result<()> {
    let refuse = |problem: String, cure: &str| Err(Error::usage(problem, cure));
    if let Some(spacing) =
        options.wall_spacing.filter(|spacing| !(1e-7..f64::INFINITY).contains(spacing))
    {
        return refuse(
            format!("the wall spacing cannot be {spacing}"),
            "give at least 1e-7 inches",
        );
    }
    if let Some(gap) = options.tip_gap.filter(|gap| !(0.0..f64::INFINITY).contains(gap)) {
        return refuse(format!("the tip gap cannot be {gap}"), "give 0 or more inches");
    }
    match options.rotating_hub {
        RotatingHub::Between(from, to) if !(from < to && (to - from).is_finite()) => refuse(
            format!("the hub cannot turn from x = {from} to {to}"),
            "give the smaller x first",
        ),
        _ => Ok(()),
    }
}

fn verify_replaceable(root: &Node, force: bool) -> Result<()> {
    for base in layout::flow_bases(root) {
        let has = |parent: &Node, label: &str| parent.labelled(label).next().is_some();
        let is_meshed = runs::last(base, MESH).is_some();
        if has(base, "Zone_t") && !is_meshed {
            return Err(Error::invalid(
                "the case has an imported grid, which is never overwritten",
                "import the blade files alone as a new case, and mesh that",
            ));
        }
        if !force && base.labelled("Zone_t").any(|zone| has(zone, "FlowSolution_t")) {
            return Err(Error::invalid(
                "the case's grid has solutions, which a new grid would discard",
                "mesh a copy of the case, or give --force",
            ));
        }
    }
    Ok(())
}

fn read_blade(root: &Node) -> Result<(Shape, Conditions)> {
    let state = meshed_state(root);
    let lacking = |what: &str, files: &str| {
        Error::invalid(
            format!("the case has no {what}"),
            format!("import a folder that holds {files}"),
        )
    };
    let mut shape = Shape::read(root, state)?.ok_or_else(|| {
        lacking(
            "blade shape (Blade/Hot)",
            "blade_data.dat with an airfoil, or blade_point.dat beside it",
        )
    })?;
    let conditions = Conditions::read(root, state)?
        .or(Conditions::read(root, State::Hot)?)
        .filter(|conditions| !conditions.hub.is_empty() && !conditions.casing.is_empty())
        .ok_or_else(|| {
            lacking("hub and casing (Blade/HotConditions)", "blade_data.dat with both walls")
        })?;
    if shape.blades < 2 || conditions.tip_gap.is_some_and(|gap| gap < 0.0) {
        return Err(Error::invalid(
            "the row has fewer than 2 blades, or a negative tip gap",
            "correct the blade files, and import them again",
        ));
    }
    shape
        .slices
        .iter_mut()
        .flatten()
        .for_each(|point| point[0] += conditions.stack_axis.unwrap_or(0.0));
    Ok((shape, conditions))
}

/// Leaves a flow base without a grid, whose set-up has the blade's values for what it lacked.
/// Returns the set-up that it had.
fn clear(root: &mut Node, conditions: &Conditions, warnings: &mut Vec<String>) -> Result<Setup> {
    design::restore(root)?;
    adpac::ensure_setup(root)?;
    // Without a grid, the speed has its home in the text.
    adpac::refresh(root)?;
    let (mut old, lasting) = (Setup::read(root)?, lasting_nodes(root, warnings));
    root.ensure(layout::FLOW_BASES[0], "CGNSBase_t").children = lasting;
    // The other bases repeat the steps of the solutions that are now gone.
    for base in root.children.iter_mut().filter(|base| layout::is_ours(base)) {
        base.children.retain(|node| node.label != "BaseIterativeData_t");
    }
    let earlier = old.clone();
    old.zones.clear();
    operating::fill(&mut old, conditions);
    old.write_anew(root).map(|()| earlier)
}

fn add_mesh(root: &mut Node, options: &MeshOptions, name: &str, voice: &Voice) -> Result<Meshed> {
    let (mut warnings, system) = (vec![], voice.system(root));
    let designed = read_blade(root)?.1;
    verify_replaceable(root, options.force)?;
    let earlier = clear(root, &designed, &mut warnings)?;
    let (gaps, others): (Vec<_>, Vec<_>) =
        options.settings.iter().cloned().partition(|own| is_tip_gap(&own.0));
    let (early, late): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|own| settings::needs_no_grid(root, &own.0));
    let mut echoes = settings::apply(root, &early, system)?;
    for (key, value) in &gaps {
        if options.tip_gap.is_some() {
            return Err(Error::usage(
                format!("both --tip-gap and {key} are given"),
                "give one of them",
            ));
        }
        echoes.push(
            set_tip_gap(root, value, system)
                .map_err(|error| error.at(format!("the setting {key}")))?,
        );
    }
    let (shape, conditions) = read_blade(root)?;
    let gap = options.tip_gap.or(conditions.tip_gap).unwrap_or_else(|| {
        warnings.push("the case gives no tip gap, so there is none; give it with --tip-gap".into());
        0.0
    });
    let (blade, path) =
        (Blade::new(&shape.slices)?, FlowPath::new(&conditions.hub, &conditions.casing)?);
    let [rpm, blades] = adpac::unplaced(root)?;
    if let Some(found) = blades.filter(|&found| found != shape.blades as f64) {
        let problem = format!("NBLD is {found}, and the row has {} blades", shape.blades);
        return Err(Error::usage(
            problem,
            format!("give --set NBLD={}, or correct the blade files", shape.blades),
        ));
    }
    let rpm = rpm.or(conditions.rpm).unwrap_or(0.0);
    if conditions.rpm.is_none() && rpm == 0.0 {
        warnings
            .push("the case gives no speed, so the row stands still; give --set RPM=VALUE".into());
    }
    let (operating, mut setup) =
        (Operating { conditions: &conditions, midspan: blade.midspan(), rpm }, Setup::read(root)?);
    warnings.extend(operating.doubts());
    if setup.assumed.remove(&Fact::Mach) {
        setup.reference.mach = operating.axial_mach(&setup);
    }
    let wall_unit = operating.wall_unit(&setup);
    let wall_spacing = options.wall_spacing.unwrap_or(2.0 * operating::Y_PLUS * wall_unit);
    let size = options.size.unwrap_or(options.preset.size());
    let counts = Counts::new(size, path.narrowest().0 / wall_spacing, gap / wall_spacing)?;
    let grid = Plan { blade: &blade, path: &path, blades: shape.blades, gap, wall_spacing, counts }
        .generate()?;
    warnings.extend(grid.warnings);

    let passage = &grid.blocks[0].0;
    let hub: Vec<f64> = (0..counts.size()[0]).map(|i| passage.point([i, 0, 0]).x).collect();

    let turning =
        boundaries::turning_hub(options.rotating_hub, &hub, &counts)?.filter(|_| rpm != 0.0);
    let (inlet, exit_pressure) =
        (operating.inlet(&setup, path.radii(hub[0])), operating.exit_pressure(&setup));
    let gives_exit = |(key, _): &(String, String)| {
        ["PEXIT", "EXIT_PRESSURE"].iter().any(|name| key.to_ascii_uppercase().ends_with(name))
    };
    if conditions.exit_pressure.or(earlier.exit_pressure()).is_none()
        && !late.iter().any(gives_exit)
    {
        let (share, value) = (
            exit_pressure / setup.reference.total_pressure,
            system.show(exit_pressure, crate::units::Quantity::Pressure),
        );
        warnings.push(format!("the case gives no exit pressure, so PEXIT is estimated as {} of PREF ({value}); give it with --set exit_pressure=VALUE", crate::units::figure(share)));
    }
    let (layout, per_inch) =
        (Layout { counts, turning, inlet, exit_pressure }, crate::units::tidy(INCH / setup.metres));
    let (points, qualities): (Vec<_>, Vec<_>) = grid.blocks.into_iter().unzip();
    let points: Vec<_> = points
        .into_iter()
        .map(|block| block.mapped(|point| point.map(|at| at * per_inch)))
        .collect();
    let own = ZoneSetup {
        frame_rate: (rpm != 0.0).then(|| crate::units::rate_of_rpm(rpm)),
        blades: Some(shape.blades as f64),
        ..ZoneSetup::default()
    };
    setup.zones = vec![own; points.len()];
    let names = write_flow(root, &points, &layout, &setup, &mut warnings)?;
    warnings.extend(earlier::carry_over(root, &earlier)?);
    settings::refit_water(root)?;
    adpac::fit_to_grid(root, points.len(), name)?;
    adpac::refresh(root)?;
    echoes.extend(settings::apply(root, &late, system)?);
    settings::tell(echoes, voice);

    let [ni, nj, nk] = size;
    let stretch = turning.map(|ends| ends.map(|i| hub[i]));
    let chosen = [
        ("size", format!("{ni},{nj},{nk}")),
        ("wall-spacing", wall_spacing.to_string()),
        ("tip-gap", gap.to_string()),
        ("rotating-hub", stretch.map_or("none".into(), |[from, to]| format!("{from},{to}"))),
    ];
    let settings = chosen
        .map(|(key, value)| (key.to_owned(), value))
        .into_iter()
        .chain(options.settings.clone());
    runs::record(root.ensure(layout::FLOW_BASES[0], "CGNSBase_t"), MESH, settings);
    let blocks = names.into_iter().zip(&points).zip(qualities);
    Ok(Meshed {
        blocks: blocks
            .map(|((name, points), quality)| MeshedBlock { name, size: points.size(), quality })
            .collect(),
        edges: counts.edges(),
        tip: counts.span,
        tip_gap: gap * INCH,
        wall_spacing: wall_spacing * INCH,
        y_plus: 0.5 * wall_spacing / wall_unit,
        rotating_hub: stretch.map(|ends| ends.map(|x| x * INCH)),
        warnings,
    })
}

/// Replaces the flow base, and gives the names of its zones.
fn write_flow(
    root: &mut Node,
    points: &[Coordinates],
    layout: &Layout,
    setup: &Setup,
    warnings: &mut Vec<String>,
) -> Result<Vec<String>> {
    let sizes = points.iter().map(Coordinates::size).collect();
    let blocks = Blocks::numbered(sizes, 3, |block| Ok(points[block].clone()));
    let mut zones = blocks.new_zones();
    for (zone, block) in zones.iter_mut().zip(points) {
        let array = |values: &Vec<f64>| Data::shaped(&block.size(), Values::F64(values.clone()));
        zone.put(zone::grid_node("GridCoordinates", block.xyz.iter().map(array)));
    }
    let mut shared = lasting_nodes(root, warnings);
    records::passage_patches(&layout.parts(), &blocks, setup, warnings)?
        .attach(&mut zones, &mut shared);
    blocks.add_bases(root, zones, shared);
    setup.write_anew(root)?;
    Ok(blocks.names)
}

/// What the old flow base holds that does not belong to a grid or its solutions.
fn lasting_nodes(root: &Node, warnings: &mut Vec<String>) -> Vec<Node> {
    const OF_THE_GRID: [&str; 6] = [
        "Zone_t",
        "Family_t",
        "BaseIterativeData_t",
        "ConvergenceHistory_t",
        "IntegralData_t",
        "DataClass_t",
    ];
    const OF_ITS_FLOWS: [&str; 2] = [layout::SPEED_LINES, layout::STUDY];
    let mut nodes = root.get(layout::FLOW_BASES[0]).map_or(vec![], |base| base.children.clone());
    nodes.retain(|node| {
        let is_unplaced = [records::UNPLACED, "neutral_map"].contains(&&*node.name);
        if is_unplaced {
            warnings.push(format!(
                "the imported {} is for another grid, so it stays only in the archive",
                node.name
            ));
        }
        !is_unplaced && !OF_ITS_FLOWS.contains(&&*node.name) && !OF_THE_GRID.contains(&&*node.label)
    });
    nodes
}
