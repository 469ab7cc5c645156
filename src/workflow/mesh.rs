//! Meshes a case's blade rows or its aerofoil, with the boundaries and the set-up.

mod aerofoil;
mod altered;
mod boundaries;
mod draft;
mod earlier;
mod geometry;
mod h_passage;
mod machine;
mod mean_line;
mod operating;
mod options;
mod tip_gap;

pub(crate) use self::altered::{Alteration, altered_grid};
use self::draft::Draft;
use self::geometry::RowGeometry;
pub(crate) use self::mean_line::MeanLine;
pub use self::options::{
    AerofoilOptions, MeshOptions, MeshPreset, MeshTopology, Meshed, MeshedBlock, RotatingHub,
};
pub(crate) use self::tip_gap::{is_gap, set_gap};
use super::settings;
use crate::case::blade::row;
use crate::case::runs::MESH;
use crate::case::setup::{Setup, design};
use crate::case::voice::Voice;
use crate::case::{Editor, layout, runs, zone};
use crate::convert::adpac;
use crate::tree::Node;
use crate::{Error, Result};

/// With fewer points than these along or round the blade, the span or the pitch, a grid is only for a trial.
const TELLING: [usize; 3] = [65, 25, 21];

/// Writes the `Flow` base for one passage of each row of hot blades, or else of cold ones, or for the
/// case's aerofoil, and commits.
pub fn mesh(editor: &mut Editor, options: &MeshOptions) -> Result<Meshed> {
    options.verify()?;
    let name = editor.case().path().file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let voice = editor.voice();
    let meshed = editor
        .attempt(|root| row::within(root, 1, |root| add_mesh(root, options, &name, &voice)))?;
    editor.commit()?;
    Ok(meshed)
}

/// Whether the case's grid was made at a preset's size.
pub(crate) fn has_preset(root: &Node, preset: MeshPreset) -> Result<bool> {
    let size = runs::mesh_setting(root, "size")?.unwrap_or_default();
    let is_own = |topology: &MeshTopology| {
        size.iter().copied().eq(preset.size(*topology).map(|own| own as f64))
    };
    Ok(!runs::is_regridded(root) && [MeshTopology::OH, MeshTopology::H].iter().any(is_own))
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

/// Leaves a flow base without a grid, whose set-up has the first row's values for what it lacked.
/// Returns the set-up that it had.
fn clear(
    root: &mut Node,
    first: Option<&RowGeometry>,
    warnings: &mut Vec<String>,
) -> Result<Setup> {
    design::restore(root)?;
    adpac::ensure_setup(root)?;
    // Without a grid, the speed has its home in the text.
    adpac::refresh(root)?;
    let (mut old, lasting) = (Setup::read(root)?, draft::lasting_nodes(root, warnings));
    root.ensure(layout::FLOW_BASES[0], "CGNSBase_t").children = lasting;
    // The other bases repeat the steps of the solutions that are now gone.
    for base in root.children.iter_mut().filter(|base| layout::is_ours(base)) {
        base.children.retain(|node| node.label != "BaseIterativeData_t");
    }
    let earlier = old.clone();
    old.zones.clear();
    operating::fill(&mut old, first);
    old.write_anew(root)?;
    settings::unmeshed::keep_speeds(root, &earlier).map(|()| earlier)
}

fn add_mesh(root: &mut Node, options: &MeshOptions, name: &str, voice: &Voice) -> Result<Meshed> {
    let (mut warnings, system, outline) = (vec![], voice.system(root), row::aerofoil(root)?);
    let first = outline.is_none().then(|| RowGeometry::read(root, 1)).transpose()?;
    verify_replaceable(root, options.force)?;
    let earlier = clear(root, first.as_ref(), &mut warnings)?;
    let (gaps, others): (Vec<_>, Vec<_>) =
        options.settings.iter().cloned().partition(|own| is_gap(&own.0));
    let (early, late): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|own| settings::needs_no_grid(root, &own.0));
    let mut echoes = settings::apply(root, &early, system)?;
    for (key, value) in &gaps {
        if options.tip_gap.is_some() && key.to_lowercase().contains("tip") {
            return Err(Error::usage(
                format!("both --tip-gap and {key} are given"),
                "give one of them",
            ));
        }
        echoes.push(
            set_gap(root, key, value, system)
                .map_err(|error| error.at(format!("the setting {key}")))?,
        );
    }
    let late = settings::unmeshed::after_waiting(root, late);
    let (mut setup, says) = (Setup::read(root)?, |names: &[&str]| {
        late.iter().any(|own| names.iter().any(|name| own.0.to_lowercase().ends_with(name)))
    });
    let mut draft = match outline {
        Some(outline) => aerofoil::draft(&outline, options, &late, &mut setup)?,
        None if options.aerofoil != AerofoilOptions::default() => {
            return Err(Error::usage(
                "the case holds blades, and no aerofoil",
                "leave out --chord, --span, --pitch and their like",
            ));
        }
        None => rows_draft(root, options, &mut setup)?,
    };
    let estimate = draft.estimated_exit.filter(|_| {
        earlier.exit_pressure().is_none() && !says(&["pexit", "exit_pressure", "mass_flow"])
    });
    warnings.extend(estimate.map(|pascals| {
        let (share, value) = (crate::units::figure(pascals / setup.reference.total_pressure), system.show(pascals, crate::units::Quantity::Pressure));
        format!("the case gives no exit pressure, so PEXIT is estimated as {share} of PREF ({value}); give it with --set exit_pressure=VALUE")
    }));
    let blocks = draft.write(root, &mut setup, &mut warnings)?;
    warnings.extend(earlier::carry_over(root, &earlier)?);
    settings::refit_water(root)?;
    adpac::fit_to_grid(root, blocks.len(), name)?;
    let chosen = draft.record.iter().map(|(key, value)| ((*key).to_owned(), value.clone()));
    runs::record(
        root.ensure(layout::FLOW_BASES[0], "CGNSBase_t"),
        MESH,
        chosen.chain(options.settings.clone()),
    );
    settings::cascade::steer(root, earlier.exit_pressure().is_none())?;
    adpac::refresh(root)?;
    echoes.extend(settings::apply(root, &late, system)?);
    settings::tell(echoes, voice);
    if options.size.is_some_and(|size| size.iter().zip(TELLING).any(|(&own, least)| own < least))
        && zone::flow_zones(root)?[0].dimension == 3
    {
        warnings.push("the grid is too coarse for its figures to mean much; use it for trials, and a preset for results".into());
    }
    warnings.append(&mut draft.told.warnings);
    Ok(Meshed { blocks, warnings, ..draft.told })
}

fn rows_draft(root: &Node, options: &MeshOptions, setup: &mut Setup) -> Result<Draft> {
    let mut warnings = vec![];
    let rows = geometry::running(root, options, &mut warnings)?;
    let lacking = h_passage::objection(&rows);
    let mut draft = match (options.topology, lacking) {
        (Some(MeshTopology::H), Some(why)) => {
            return Err(Error::usage(
                format!("an H grid cannot be made for {why}"),
                "leave out --topology",
            ));
        }
        (Some(MeshTopology::H), None) => h_passage::draft(&rows[0], options, setup)?,
        (None, None) if options.size.is_some() => h_passage::draft(&rows[0], options, setup)?,
        _ => machine::draft(&rows, options, setup)?,
    };
    draft.told.warnings.splice(..0, warnings);
    Ok(draft)
}
