//! Arrays that state their units, and the checked way back.

use crate::case::nodes;
use crate::tree::{Data, Node, Values};
use crate::{Error, Result};

/// Standard gravity in in/s2: CGNS has no unit of force, so lbf becomes lbm in/s2.
const GRAVITY: f64 = crate::units::GRAVITY / crate::units::INCH;

pub(crate) fn units(temperature: &str) -> Node {
    nodes::units(["PoundMass", "Inch", "Second", temperature, "Degree"])
}

/// The unit of an array's numbers.
#[derive(Clone, Copy)]
pub(crate) enum Unit {
    Unknown,
    Ratio,
    /// Powers of mass, length, time, temperature and angle in the base's units.
    Base([i8; 5]),
    /// A unit that CGNS lacks, and the factor to the base's. The array keeps the engineer's own
    /// numbers, and gives the unit in words.
    Scaled(&'static str, f64),
}

pub(crate) const INCH: Unit = Unit::Base([0, 1, 0, 0, 0]);
pub(crate) const TEMPERATURE: Unit = Unit::Base([0, 0, 0, 1, 0]);
pub(crate) const PER_DEGREE: Unit = Unit::Base([0, 0, 0, -1, 0]);
pub(crate) const ANGLE: Unit = Unit::Base([0, 0, 0, 0, 1]);
pub(crate) const PSI: Unit = Unit::Scaled("psi, converting to lbm/(in s2)", GRAVITY);
pub(crate) const DENSITY: Unit = Unit::Scaled("lbf s2/in4, converting to lbm/in3", GRAVITY);
pub(crate) const POUND_FORCE: Unit = Unit::Scaled("lbf, converting to lbm in/s2", GRAVITY);
pub(crate) const RPM: Unit = Unit::Scaled("rev/min, converting to deg/s", 6.0);

impl Unit {
    pub fn describe(self, array: Node) -> Node {
        let class = |name| nodes::word("DataClass", name);
        // On a scaled array, cgnscheck wants exponents if the name is standard, and else none.
        let is_standard = matches!(array.name.as_str(), "Pressure" | "PressureStagnation");
        let exponents = is_standard.then(|| nodes::exponents([1, -1, -2, 0, 0]));
        array.with_children(exponents).with_children(match self {
            Self::Unknown => vec![class("NormalizedByUnknownDimensional")],
            Self::Ratio => vec![class("NondimensionalParameter")],
            Self::Base(powers) => vec![nodes::exponents(powers)],
            Self::Scaled(unit, factor) => vec![
                class("NormalizedByDimensional"),
                nodes::descriptor("Unit", unit),
                nodes::conversion(factor),
            ],
        })
    }

    pub fn array(self, name: &str, values: &[f64]) -> Node {
        self.describe(nodes::reals(name, values))
    }
}

/// The names and units of a table's columns.
pub(crate) type Columns<const N: usize> = [(&'static str, Unit); N];

pub(crate) const XYZ: Columns<3> =
    [("CoordinateX", INCH), ("CoordinateY", INCH), ("CoordinateZ", INCH)];

/// An array of the given shape for each column.
pub(crate) fn columns<const N: usize>(
    names: &Columns<N>,
    shape: &[usize],
    rows: &[[f64; N]],
) -> [Node; N] {
    std::array::from_fn(|column| {
        let (name, unit) = names[column];
        let values = Values::F64(rows.iter().map(|row| row[column]).collect());
        unit.describe(nodes::array(name, Data::shaped(shape, values)))
    })
}

pub(crate) fn whole_numbers(name: &str, shape: &[usize], values: &[usize]) -> Node {
    Unit::Ratio.describe(nodes::array(name, nodes::indices(shape, values)))
}

pub(crate) fn damaged(problem: String) -> Error {
    Error::invalid(problem, "import the blade files again")
}

pub(crate) fn child<'a>(parent: &'a Node, name: &str) -> Result<&'a Node> {
    parent.get(name).ok_or_else(|| damaged(format!("{name} is missing")))
}

pub(crate) fn expect_length(name: &str, found: usize, expected: usize) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(damaged(format!("found {found} values in {name}, expected {expected}")))
}

pub(crate) fn read_numbers(parent: &Node, name: &str) -> Result<Vec<f64>> {
    let numbers = child(parent, name)?.numbers()?;
    match numbers.iter().find(|number| !number.is_finite()) {
        Some(number) => Err(damaged(format!("found {number} in {name}, expected finite numbers"))),
        None => Ok(numbers),
    }
}

pub(crate) fn read_scalar(parent: &Node, name: &str) -> Result<Option<f64>> {
    let Some(node) = parent.get(name) else { return Ok(None) };
    expect_length(name, node.data.as_ref().map_or(0, Data::len), 1)?;
    Ok(read_numbers(parent, name)?.first().copied())
}

pub(crate) fn read_columns<const N: usize>(
    parent: &Node,
    names: &Columns<N>,
) -> Result<Vec<[f64; N]>> {
    let columns = names.iter().map(|column| read_numbers(parent, column.0));
    let columns = columns.collect::<Result<Vec<_>>>()?;
    for (column, (name, _)) in columns.iter().zip(names) {
        expect_length(name, column.len(), columns[0].len())?;
    }
    Ok((0..columns[0].len())
        .map(|row| std::array::from_fn(|column| columns[column][row]))
        .collect())
}

pub(crate) fn read_whole_numbers(parent: &Node, name: &str, length: usize) -> Result<Vec<usize>> {
    let node = child(parent, name)?;
    expect_length(name, node.data.as_ref().map_or(0, Data::len), length)?;
    let convert = |value: i64| {
        value
            .try_into()
            .map_err(|_| damaged(format!("found {value} in {name}, expected 0 or more")))
    };
    node.integers()?.into_iter().map(convert).collect()
}
