//! Geometry files to the rows of a machine, or to an aerofoil.

mod curves;
mod frame;
mod loft;
mod section;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use self::frame::Frame;
pub use self::frame::GeometryOptions;
use crate::case::blade::row::{self, Row};
use crate::case::blade::{Machine, MachineRow, Material, Part, State};
use crate::case::layout;
use crate::case::solid::structure_base;
use crate::formats::geometry::{Curve, geom_turbo, inf, table};
use crate::formats::step;
use crate::tree::Node;
use crate::units::INCH;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GeometryKind {
    Inf,
    GeomTurbo,
    Step,
    /// A table with TurboGrid's ending.
    Curves,
    /// Any other, which may be no geometry at all.
    Table,
}

impl GeometryKind {
    pub fn of(extension: &str, head: &str, may_be_plot3d: bool) -> Option<Self> {
        let kinds = [
            (geom_turbo::sniff(head) || extension == "geomturbo", Self::GeomTurbo),
            (step::sniff(head), Self::Step),
            (inf::sniff(head), Self::Inf),
            (["curve", "crv"].contains(&extension), Self::Curves),
            (table::sniff(head, may_be_plot3d), Self::Table),
        ];
        kinds.into_iter().find(|own| own.0).map(|own| own.1)
    }
}

pub(crate) struct GeometrySource {
    pub path: PathBuf,
    pub kind: GeometryKind,
    pub text: String,
}

impl GeometrySource {
    fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The names of the files that it refers to, in lower case.
    pub fn references(&self) -> Vec<String> {
        let inf = (self.kind == GeometryKind::Inf)
            .then(|| inf::read(&self.text, &mut vec![]).ok())
            .flatten();
        inf.into_iter()
            .flat_map(|own| own.files)
            .flatten()
            .map(|own| own.0.to_lowercase())
            .collect()
    }
}

/// Puts a machine's rows and sections in order, and refuses one that cannot be. It may add warnings.
pub(crate) type Survey<'a> = &'a dyn Fn(&mut Machine, &mut Vec<String>) -> Result<()>;

/// What some files made.
#[derive(Default)]
pub(crate) struct Geometry {
    pub bases: Vec<Node>,
    /// By the place of each file that was used.
    pub became: BTreeMap<usize, String>,
    pub warnings: Vec<String>,
}

impl Geometry {
    /// Every row gets the material that the case has.
    pub fn add_to(&self, root: &mut Node) -> Result<()> {
        self.bases.iter().for_each(|base| layout::add_base(root, base.clone()));
        if let Some(material) = Material::read(root, State::Hot)? {
            (2..=self.bases.len()).for_each(|number| {
                row::within(root, number, |root| {
                    structure_base(root);
                    material.write(root, State::Hot);
                })
            });
        }
        Ok(())
    }
}

/// The machine so far.
struct Builder<'a> {
    sources: &'a [&'a GeometrySource],
    options: &'a GeometryOptions,
    machine: Machine,
    made: Geometry,
}

/// No bases, if the files hold no blade and no aerofoil.
pub(crate) fn import(
    sources: &[&GeometrySource],
    options: &GeometryOptions,
    survey: Survey,
) -> Result<Geometry> {
    let mut builder =
        Builder { sources, options, machine: Machine::default(), made: Geometry::default() };
    let is_other_shape = |own: &GeometrySource| {
        own.kind == GeometryKind::Step && ["cold", "warm"].contains(&&*own.stem().to_lowercase())
    };
    let has_hot = sources
        .iter()
        .any(|own| own.kind == GeometryKind::Step && own.stem().eq_ignore_ascii_case("hot"));
    for (at, source) in sources.iter().enumerate() {
        let mut warnings = vec![];
        let added = match source.kind {
            GeometryKind::Inf => {
                inf::read(&source.text, &mut warnings).and_then(|own| builder.add_inf(at, &own))
            }
            GeometryKind::GeomTurbo => builder.add_geom_turbo(at, &mut warnings),
            GeometryKind::Step if has_hot && is_other_shape(source) => {
                warnings.push("it is only archived, because the case takes its blade from the hot shape; import it alone to use it".into());
                Ok(())
            }
            GeometryKind::Step => builder.add_step(at),
            GeometryKind::Curves | GeometryKind::Table => Ok(()),
        };
        added.map_err(|error| error.in_file(&source.path))?;
        builder.warn(&source.path, warnings);
    }
    let aerofoil = builder.add_tables()?;
    let Builder { mut machine, mut made, .. } = builder;
    if machine.rows.is_empty() {
        made.became.clear();
        if let Some((at, title, points)) = aerofoil {
            let (points, became) = section::along_x(points);
            made.bases.push(row::aerofoil_base(&title, &points));
            made.became.insert(at, format!("Blade/Aerofoil: {became}"));
        }
        return Ok(made);
    }
    let is_backwards = options.direction()?.1;
    machine.has_direction = is_backwards.is_some();
    if is_backwards == Some(true) {
        machine.turn_round();
    }
    survey(&mut machine, &mut made.warnings)?;
    for (number, own) in (1..).zip(&machine.rows) {
        let splitters =
            ["", ", with a splitter", ", with splitters"][(own.blades.len() - 1).min(2)];
        let described = format!(
            "{}/Hot: {} sections{splitters}",
            row::base_name("Blade", number),
            own.blades[0].len()
        );
        made.became.extend(
            sources.iter().position(|source| source.path == own.file).map(|at| (at, described)),
        );
    }
    Ok(Geometry { bases: machine.bases(), ..made })
}

impl Builder<'_> {
    fn warn(&mut self, path: &Path, warnings: Vec<String>) {
        self.made.warnings.extend(warnings.iter().map(|own| format!("{}: {own}", path.display())));
    }

    /// For each blade, its closed sections in the file's coordinates.
    fn add_row(
        &mut self,
        at: usize,
        blades: Vec<Vec<Curve>>,
        frame: Frame,
    ) -> Result<&mut MachineRow> {
        let source = self.sources[at];
        let placed = |(number, own): (usize, &Curve)| {
            Ok(section::closed(own, number + 1)?.iter().map(|&point| frame.place(point)).collect())
        };
        let blades = blades
            .iter()
            .map(|sections| sections.iter().enumerate().map(placed).collect())
            .collect::<Result<_>>();
        let row = Row { name: source.stem(), is_metric: frame.is_metric(), ..Row::default() };
        self.machine.rows.push(MachineRow {
            row,
            file: source.path.clone(),
            blades: blades.map_err(|error| error.in_file(&source.path))?,
            ..MachineRow::default()
        });
        self.made.became.insert(at, "a splitter".into());
        let last = self.machine.rows.len() - 1;
        Ok(&mut self.machine.rows[last])
    }

    /// Each row may bring its own stretch of a wall. Where they overlap they must agree.
    fn add_wall(&mut self, at: usize, side: usize, points: Vec<[f64; 2]>) -> Result<()> {
        let (name, known) = (["hub", "casing"][side], &mut self.machine.walls[side]);
        self.made.became.entry(at).or_insert(format!("the {name}: {} points", points.len()));
        if known.is_empty() || *known == points || points.is_empty() {
            *known = if points.is_empty() { known.clone() } else { points };
            return Ok(());
        }
        let [mut first, mut second] = [known.clone(), points];
        if second[0][0] < first[0][0] {
            std::mem::swap(&mut first, &mut second);
        }
        let (end, rises) =
            (first[first.len() - 1][0], |wall: &[[f64; 2]]| wall.is_sorted_by(|a, b| a[0] < b[0]));
        let differs = |own: &&[f64; 2]| {
            own[0] <= end && (crate::grid::interpolate(&first, own[0]) / own[1] - 1.0).abs() > 1e-3
        };
        if !rises(&first) || !rises(&second) || second.iter().any(|own| differs(&own)) {
            let error = Error::invalid(
                format!("its {name} is not that of the files before it"),
                "import each machine from its own folder, with one hub and one casing for all its rows",
            );
            return Err(error.in_file(&self.sources[at].path));
        }
        *known = first
            .iter()
            .copied()
            .chain(second.iter().copied().filter(|own| own[0] > end))
            .collect();
        Ok(())
    }

    fn add_geom_turbo(&mut self, at: usize, warnings: &mut Vec<String>) -> Result<()> {
        let file = geom_turbo::read(&self.sources[at].text, warnings)?;
        let usual = file.metres.is_none() && self.options.length_unit.is_none();
        warnings.extend(usual.then(|| "it states no unit, so it is in metres, as the format has it; --length-unit gives another".into()));
        let frame = Frame {
            axis: self.options.axis(Some((2, 0)))?,
            metres: self.options.metres(file.metres.or(usual.then_some((1.0, 0))))?,
            is_mirrored: false,
        };
        for (side, wall) in file.walls.iter().enumerate() {
            self.add_wall(at, side, frame.wall(std::slice::from_ref(wall)))?;
        }
        for own in file.rows.iter().filter(|own| !own.blades.is_empty()) {
            let blades = own.blades.iter().map(|[suction, pressure]| {
                suction.iter().zip(pressure).map(section::of_sides).collect()
            });
            let [hub_gap, tip_gap] = own.gaps.each_ref().map(|widths| {
                (!widths.is_empty())
                    .then(|| widths.iter().sum::<f64>() / widths.len() as f64 * frame.metres / INCH)
            });
            if own.gaps.iter().any(|widths| widths.iter().any(|width| *width != widths[0])) {
                warnings.push(format!("the gap of {:?} varies, and its mean is taken", own.name));
            }
            let row = self.add_row(at, blades.collect(), frame)?;
            (row.count, row.rpm, row.tip_gap, row.row.hub_gap) =
                (own.count, own.rpm.map(|rpm| 0.0 - rpm), tip_gap, hub_gap.unwrap_or(0.0));
            row.row.name =
                if own.name.is_empty() { row.row.name.clone() } else { own.name.clone() };
        }
        match self.machine.rows.is_empty() {
            true => Err(Error::invalid(
                "the file has no blade",
                "export it with the suction and pressure sections",
            )),
            false => Ok(()),
        }
    }

    fn add_step(&mut self, at: usize) -> Result<()> {
        let model = step::read(&self.sources[at].text)?;
        // Our own files say which row they are of.
        let count = model
            .header
            .split_once(STEP_NOTE)
            .and_then(|own| own.1.split('\'').next()?.parse().ok());
        let frame = Frame {
            axis: self.options.axis(count.map(|_| (0, 0)))?,
            metres: self.options.metres(model.metres.map(|own| (own, 0)))?,
            is_mirrored: false,
        };
        let sections = loft::sections(&model.surfaces, frame.axis)?
            .into_iter()
            .map(|points| Curve { line: 1, points });
        self.add_row(at, vec![sections.collect()], frame)?.count = count.unwrap_or(0);
        Ok(())
    }
}

/// What the header of an exported STEP file says before the blade count.
pub(super) const STEP_NOTE: &str = "a blade about x, in a row of ";
