//! Tables of points as blades and walls: those that an .inf names, and those that stand alone.

use super::frame::{Columns, Frame};
use super::{Builder, GeometryKind, section};
use crate::formats::geometry::inf::Inf;
use crate::formats::geometry::table::{self, Table};
use crate::formats::geometry::{Curve, aerofoil};
use crate::{Error, Result};

/// The words in the name of a hub's file, and of a casing's.
const WALL_NAMES: [&[&str]; 2] = [&["hub"], &["shroud", "casing", "case", "tip"]];

/// The place of an aerofoil's file, its title and its points.
type Aerofoil = (usize, String, Vec<[f64; 2]>);

/// For each blade, its sections.
fn blades(table: &Table, columns: &Columns) -> Vec<Vec<Curve>> {
    let blade = |blocks: &[table::Block]| {
        blocks.iter().flat_map(|own| columns.curves(own)).flat_map(section::parted).collect()
    };
    table.blocks.chunk_by(|_, next| !next.starts_blade).map(blade).collect()
}

impl Builder<'_> {
    fn frame(&self, columns: &Columns, inf: &Inf) -> Result<Frame> {
        let axis = if columns.is_cylindrical() { 0 } else { self.options.axis(inf.axis)? };
        Ok(Frame {
            axis,
            metres: self.options.metres(columns.metres.map(|own| (own, 1)).or(inf.metres))?,
            is_mirrored: inf.is_left_handed,
        })
    }

    pub(super) fn add_inf(&mut self, own: usize, inf: &Inf) -> Result<()> {
        for (role, (name, line)) in
            inf.files.iter().enumerate().filter_map(|(role, file)| Some((role, file.as_ref()?)))
        {
            let is_named = |&at: &usize| {
                self.sources[at].path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name))
            };
            let at = (0..self.sources.len()).find(is_named).ok_or_else(|| {
                Error::invalid(
                    format!("the file {name:?} is not among those imported, or holds no points"),
                    "put it beside this file, or correct its name",
                )
                .at_line(*line)
            })?;
            let path = &self.sources[at].path;
            let table = table::read(&self.sources[at].text).map_err(|error| error.in_file(path))?;
            let columns =
                Columns::of(&table, &self.options.columns).map_err(|error| error.in_file(path))?;
            let columns = columns.ok_or_else(|| {
                Error::invalid("found no rows of x, y and z", "export the curves again")
                    .in_file(path)
            })?;
            let (frame, blades) = (self.frame(&columns, inf)?, blades(&table, &columns));
            if role < 2 {
                self.add_wall(at, role, frame.wall(&blades.concat()))?;
                continue;
            }
            if let Some((count, line)) = inf.per_set.filter(|own| own.0 != blades.len()) {
                let problem =
                    format!("found {count} blades in a set, and {name:?} has {}", blades.len());
                return Err(Error::invalid(problem, "start each blade's profiles with a ## line; if that file was cut short, copy it again").at_line(line));
            }
            let name = self.sources[own].stem();
            let row = self.add_row(at, blades, frame)?;
            (row.count, row.row.name) = (inf.blades.unwrap_or(0), name);
        }
        self.made.became.insert(own, "the row's axis, unit and blade count".into());
        Ok(())
    }

    /// Adds the tables that no .inf names, and gives the first aerofoil among them.
    pub(super) fn add_tables(&mut self) -> Result<Option<Aerofoil>> {
        let infs = self.sources.iter().filter(|own| own.kind == GeometryKind::Inf);
        let inf = infs
            .filter_map(|own| crate::formats::geometry::inf::read(&own.text, &mut vec![]).ok())
            .next();
        let (mut aerofoils, mut walls) = (vec![], vec![]);
        for (at, source) in self.sources.iter().enumerate() {
            if ![GeometryKind::Curves, GeometryKind::Table].contains(&source.kind)
                || self.made.became.contains_key(&at)
            {
                continue;
            }
            let name = source.stem().to_lowercase();
            // Beside an .inf lie many other curves, such as those of the edges.
            if inf.is_some() && !name.contains("split") {
                self.warn(
                    &source.path,
                    (source.kind == GeometryKind::Curves)
                        .then(|| "it is only archived, because no .inf file names it".into())
                        .into_iter()
                        .collect(),
                );
                continue;
            }
            let side =
                WALL_NAMES.iter().position(|words| words.iter().any(|word| name.contains(word)));
            let mut add = || {
                let table = table::read(&source.text)?;
                if let Some(points) =
                    side.map_or_else(|| aerofoil::outline(&table), |_| Ok(None))?
                {
                    aerofoils.push((
                        at,
                        if table.names.is_empty() || !table.title.contains([',', ';']) {
                            table.title
                        } else {
                            String::new()
                        },
                        points,
                    ));
                } else if let Some(columns) = Columns::of(&table, &self.options.columns)? {
                    let blades = blades(&table, &columns);
                    if blades.concat().len() > 1 && section::openness(&blades[0][0]) < 0.5 {
                        let frame = self.frame(&columns, &inf.clone().unwrap_or_default())?;
                        self.add_row(at, blades, frame)?;
                    } else if let Some(side) = side {
                        walls.push((at, side, columns, blades.concat()));
                    } else if source.kind == GeometryKind::Curves {
                        let problem = "it holds neither several closed sections, nor has it hub, shroud or casing in its name";
                        self.warn(&source.path, vec![format!("it is only archived: {problem}")]);
                    }
                }
                Ok(())
            };
            add().map_err(|error: Error| error.in_file(&source.path))?;
        }
        for (at, side, columns, curves) in
            walls.into_iter().take(if self.machine.rows.is_empty() { 0 } else { usize::MAX })
        {
            let frame = self
                .frame(&columns, &Inf::default())
                .map_err(|error| error.in_file(&self.sources[at].path))?;
            self.add_wall(at, side, frame.wall(&curves))?;
        }
        for (at, ..) in aerofoils.iter().skip(usize::from(self.machine.rows.is_empty())) {
            self.warn(&self.sources[*at].path, vec!["it is only archived, because a case has one aerofoil or one machine; import it alone to use it".into()]);
        }
        Ok(aerofoils.into_iter().next())
    }
}
