//! The axis, the unit and the columns of geometry files: from the file, or else from the user.

use crate::formats::geometry::table::{Block, Table};
use crate::formats::geometry::{Curve, UNITS, metres_in};
use crate::units::INCH;
use crate::{Error, Result};

/// What geometry files may leave unsaid. Start from `GeometryOptions::default()`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GeometryOptions {
    /// The machine's axis: `x`, `y` or `z`. With a sign, as in `-z`, it is also the way that the flow enters.
    pub axis: Option<String>,
    /// The unit of the points: `m`, `cm`, `mm`, `in` or `ft`.
    pub length_unit: Option<String>,
    /// The names of a table's columns where it has none, such as `r`, `theta_deg` and `z`.
    pub columns: Vec<String>,
}

/// A value that a file states, and the line if it has one.
pub(super) type Stated<T> = Option<(T, usize)>;

fn agreed<T: PartialEq + Copy>(
    stated: Stated<T>,
    given: Option<T>,
    what: &str,
    flag: &str,
    choices: &str,
) -> Result<T> {
    match (stated, given) {
        (Some((own, line)), Some(given)) if own != given => {
            let error = Error::usage(
                format!("the file states another {what} than {flag}"),
                "leave out the flag, or correct the file",
            );
            Err(if line > 0 { error.at_line(line) } else { error })
        }
        _ => stated.map(|own| own.0).or(given).ok_or_else(|| {
            Error::usage(
                format!("the file does not say its {what}"),
                format!("give {flag} {choices}"),
            )
        }),
    }
}

impl GeometryOptions {
    /// The axis from 0, and whether the flow runs against it, where they are given.
    pub(super) fn direction(&self) -> Result<(Option<usize>, Option<bool>)> {
        let Some(text) = &self.axis else { return Ok((None, None)) };
        let axis = ["x", "y", "z"].iter().position(|own| {
            own.eq_ignore_ascii_case(text.strip_prefix(['+', '-']).unwrap_or(text))
        });
        let axis = axis.ok_or_else(|| {
            Error::usage(format!("{text:?} is no axis"), "give x, y or z, with a sign if you wish")
        })?;
        Ok((Some(axis), text.starts_with(['+', '-']).then(|| text.starts_with('-'))))
    }

    pub(super) fn metres(&self, stated: Stated<f64>) -> Result<f64> {
        let unknown = |name: &String| {
            Error::usage(format!("{name:?} is no unit of length"), format!("give {UNITS}"))
        };
        let given = self
            .length_unit
            .as_ref()
            .map(|name| metres_in(name).ok_or_else(|| unknown(name)))
            .transpose()?;
        let rounded = |metres: f64| crate::units::with_digits(metres, 6);
        agreed(
            stated.map(|(own, line)| (rounded(own), line)),
            given.map(rounded),
            "unit of length",
            "--length-unit",
            UNITS,
        )
    }

    pub(super) fn axis(&self, stated: Stated<usize>) -> Result<usize> {
        agreed(stated, self.direction()?.0, "axis", "--axis", "x, y or z")
    }
}

/// From a file's coordinates to inches about x.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub axis: usize,
    pub metres: f64,
    pub is_mirrored: bool,
}

impl Frame {
    pub fn place(self, point: [f64; 3]) -> [f64; 3] {
        let signs = [1.0, 1.0, if self.is_mirrored { -1.0 } else { 1.0 }];
        [0, 1, 2].map(|d| signs[d] * point[(self.axis + d) % 3] * (self.metres / INCH))
    }

    pub fn wall(self, curves: &[Curve]) -> Vec<[f64; 2]> {
        curves
            .iter()
            .flat_map(|own| &own.points)
            .map(|&point| self.place(point))
            .map(|[x, y, z]| [x, y.hypot(z)])
            .collect()
    }

    pub fn is_metric(self) -> bool {
        ![INCH, crate::units::FOOT].iter().any(|own| (self.metres / own - 1.0).abs() < 1e-6)
    }
}

/// Where a table has its coordinates.
pub(super) struct Columns {
    /// x, y and z. Or else the distance along the axis, the radius and perhaps the angle.
    places: Vec<usize>,
    /// For cylindrical ones, the radians in a unit of the angle.
    radians: Option<f64>,
    /// The column that numbers the sections.
    section: Option<usize>,
    pub metres: Option<f64>,
}

impl Columns {
    /// `None` for a table of something else.
    pub fn of(table: &Table, given: &[String]) -> Result<Option<Self>> {
        let split = |name: &String| {
            let (stem, unit) = name.split_once(['_', '(', '[', ' ']).unwrap_or((name, ""));
            (stem.to_lowercase(), unit.trim_matches([')', ']', '(', '[', ' ']).to_lowercase())
        };
        let (names, count) =
            (if given.len() == table.columns() { given } else { &table.names }, table.columns());
        let names: Vec<(String, String)> = names.iter().map(split).collect();
        let find = |stems: &[&str]| names.iter().position(|own| stems.contains(&&*own.0));
        let (radius, angle) = (find(&["r", "radius"]), find(&["theta", "th", "t"]));
        let (places, radians) = match (
            radius,
            find(&["z", "x", "axial", "a"]),
            [find(&["x"]), find(&["y"]), find(&["z"])],
        ) {
            (_, _, [Some(x), Some(y), Some(z)]) => (vec![x, y, z], None),
            (Some(radius), Some(along), _) => {
                let size = match angle.map(|at| &*names[at].1) {
                    None | Some("rad") => 1.0,
                    Some("deg") => 1_f64.to_radians(),
                    _ => {
                        return Err(Error::usage(
                            "the file does not say the unit of its angle",
                            "name the column theta_deg or theta_rad, there or with --columns",
                        ));
                    }
                };
                ([along, radius].into_iter().chain(angle).collect(), Some(size))
            }
            _ if names.iter().any(|own| !own.1.is_empty()) || given.len() == count => {
                return Ok(None);
            }
            _ if count == 3 => (vec![0, 1, 2], None),
            _ if count == 2 => (vec![0, 1], Some(1.0)),
            _ => return Ok(None),
        };
        let lengths = || {
            places
                .iter()
                .filter(|&&at| Some(at) != angle)
                .filter_map(|&at| metres_in(&names.get(at)?.1))
        };
        if lengths().any(|own| Some(own) != lengths().next()) {
            return Err(Error::invalid(
                "the columns are in different units",
                "give all lengths in one",
            )
            .at_line(table.blocks[0].line - 1));
        }
        let section =
            find(&["section", "profile", "slice", "span", "id"]).filter(|at| !places.contains(at));
        Ok(Some(Self { metres: lengths().next(), places, radians, section }))
    }

    /// Cylindrical columns put the axis on x.
    pub fn is_cylindrical(&self) -> bool {
        self.radians.is_some()
    }

    /// A block's curves: one, or one for each number of a section.
    pub fn curves(&self, block: &Block) -> Vec<Curve> {
        let point = |row: &Vec<f64>| {
            let [first, second, third] =
                [0, 1, 2].map(|d| self.places.get(d).map_or(0.0, |&at| row[at]));
            self.radians.map_or([first, second, third], |size| {
                [first, second * (third * size).cos(), second * (third * size).sin()]
            })
        };
        let mut line = block.line;
        let curve = |rows: &[Vec<f64>]| {
            line += rows.len();
            Curve { line: line - rows.len(), points: rows.iter().map(point).collect() }
        };
        block
            .rows
            .chunk_by(|a, b| self.section.is_none_or(|at| a[at] == b[at]))
            .map(curve)
            .collect()
    }
}
