//! The derived arrays of one solution in one zone. They are computed as the case is written.

use std::sync::Arc;

use rayon::prelude::*;

use super::quantities::{ALL, Local, Needs, Quantity};
use crate::Result;
use crate::case::field::Field;
use crate::case::nodes::{self, array, descriptor, exponents, word};
use crate::case::setup::Setup;
use crate::case::solution::DERIVED;
use crate::case::solved_at::SolvedAt;
use crate::case::state::Flow;
use crate::case::units::PRESSURE;
use crate::case::unstructured::Unstructured;
use crate::case::{Location, Solution, Zone};
use crate::grid::gradient::{self, Gradient};
use crate::grid::{Point, indices, offset};
use crate::tree::batch::Batch;
use crate::tree::{DataType, Node, Values};

/// All that the arrays are computed from, apart from the case that is being changed.
struct Source {
    /// With only its first zone, which gives the unit of length.
    base: Arc<Node>,
    zone: Node,
    solution: String,
    point: SolvedAt,
    /// The reference's total pressure and temperature.
    reference: [f64; 2],
    is_axisymmetric: bool,
    quantities: Vec<Quantity>,
    is_double: bool,
}

/// Which quantities a solution gets.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub only_common: bool,
    pub has_frame: bool,
    pub has_gradient: bool,
    /// Without it, only what follows from the velocity is derived.
    pub has_state: bool,
}

/// The standard's name or, where an array in other units has that, the name with `SI` in it.
/// `None` where the solution has the quantity as it would be derived.
fn name_for(quantity: &Quantity, solution: &Solution, is_in_si: bool) -> Result<Option<String>> {
    let Quantity { stem, part, .. } = quantity;
    let name = format!("{stem}{part}");
    // A vector that is there in part is not made whole in other units.
    let namesake = if part.is_empty() { name.clone() } else { format!("{stem}X") };
    if solution.array(&namesake).or(solution.array(&name)).is_none() {
        return Ok(Some(name));
    }
    let is_other = solution
        .conversion(&namesake)?
        .is_some_and(|own| (own.scale - 1.0).abs() > 1e-9 || own.offset != 0.0);
    Ok(Some(format!("{stem}SI{part}"))
        .filter(|own| is_in_si && is_other && solution.array(own).is_none()))
}

/// The new arrays, and whether they are in SI.
pub(super) fn derived(
    solution: &Solution,
    base: &Arc<Node>,
    setup: &Setup,
    choice: Choice,
) -> Result<(Vec<Node>, bool)> {
    let (zone, is_in_si) = (solution.zone, Field::is_in_si(solution)?);
    let is_plane = zone.physical_dimension() < 3 && !setup.is_axisymmetric();
    let mut named = vec![];
    for quantity in ALL.iter().filter(|own| {
        (own.is_common || !choice.only_common) && (choice.has_state || own.is_kinematic())
    }) {
        let is_wanted = match (quantity.needs, quantity.part) {
            (Needs::Gradient, part) => {
                choice.has_gradient && !(is_plane && ["X", "Y"].contains(&part))
            }
            (needs, part) => {
                (needs == Needs::Nothing || choice.has_frame) && !(is_plane && part == "Z")
            }
        };
        named.extend(
            name_for(quantity, solution, is_in_si)?
                .filter(|_| is_wanted)
                .map(|name| (name, *quantity)),
        );
    }
    let is_single =
        |own: &Node| own.data.as_ref().is_some_and(|data| data.data_type() == DataType::F32);
    let is_needed = |own: &&Node| own.label != "FlowSolution_t" || own.name == solution.name();
    let mut copy = Node {
        children: zone.node.children.iter().filter(is_needed).cloned().collect(),
        data: zone.node.data.clone(),
        ..Node::new(zone.name(), "Zone_t")
    };
    copy.get_mut(solution.name()).into_iter().for_each(super::remove_derived);
    let source = Source {
        base: base.clone(),
        zone: copy,
        solution: solution.name().into(),
        point: SolvedAt::of(solution, setup)?,
        reference: [setup.reference.total_pressure, setup.reference.total_temperature],
        is_axisymmetric: setup.is_axisymmetric(),
        quantities: named.iter().map(|own| own.1).collect(),
        is_double: !choice.only_common && !solution.arrays().any(is_single),
    };
    let data_type = if source.is_double { DataType::F64 } else { DataType::F32 };
    let batch = Batch::new(move || source.values());
    let node = |(slot, (name, quantity)): (usize, (String, Quantity))| {
        let units = match quantity.powers {
            [0, 0, 0, 0, 0] => vec![word("DataClass", "NondimensionalParameter")],
            powers if is_in_si => vec![
                word("DataClass", "Dimensional"),
                nodes::units(["Kilogram", "Meter", "Second", "Kelvin", "Radian"]),
                exponents(powers),
            ],
            // cgnscheck asks for the exponents of the standard's names, whatever their scale.
            powers if quantity.stem == "Entropy" || quantity.stem.starts_with("Vorticity") => {
                vec![word("DataClass", "NormalizedByUnknownDimensional"), exponents(powers)]
            }
            // Our bases give them their exponents with all the others.
            _ => vec![word("DataClass", "NormalizedByUnknownDimensional")],
        };
        array(&name, batch.data(slot, data_type, &solution.stored_size()[..zone.dimension]))
            .with_children(units)
            .with_children([descriptor(DERIVED, "From the solution's other arrays")])
    };
    Ok((named.into_iter().enumerate().map(node).collect(), is_in_si))
}

impl Source {
    fn values(&self) -> Result<Vec<Values>> {
        let zone = Zone::of_any_type(&self.base, &self.zone)?;
        let (solution, grid) = zone.choose_flow(Some(&self.solution), None)?;
        let read = if crate::case::state::is_complete(&solution) {
            Field::read
        } else {
            Field::of_velocity
        };
        let (field, needs) = (read(&solution, &self.point)?, |what| {
            self.quantities.iter().any(|own| own.needs == what)
        });
        let places = match needs(Needs::Gradient) || needs(Needs::Frame) && field.frame_speed != 0.0
        {
            true => Flow { solution, point: &self.point }.places()?,
            false => vec![],
        };
        let gradients = if needs(Needs::Gradient) {
            self.gradients(&solution, &grid, &field, &places)?
        } else {
            vec![]
        };
        let ([pressure, temperature], unit) = (self.reference, self.point.unscaled);
        let reference = match field.metres {
            Some(_) => self.reference,
            None => [
                pressure / unit.size(PRESSURE),
                (self.point.gas.sound(temperature) / unit.velocity).powi(2),
            ],
        };
        let local = |at: usize| Local {
            gas: field.gas,
            sample: field.mean_of(&[at]),
            frame: places.get(at).map_or(Point::zeros(), |&place| {
                self.point.axis.velocity(field.frame_speed, place)
            }),
            gradient: gradients.get(at).copied().unwrap_or_default(),
            reference,
        };
        let column = |quantity: &Quantity| {
            // A ghost cell at a corner may hold no state at all.
            let all = (0..solution.stored_size().iter().product())
                .into_par_iter()
                .map(|at| (quantity.value)(&local(at)));
            let all = all.map(|own| if own.is_finite() { own } else { 0.0 });
            if self.is_double {
                Values::F64(all.collect())
            } else {
                Values::F32(all.map(|own| own as f32).collect())
            }
        };
        Ok(self.quantities.iter().map(column).collect())
    }

    /// At each stored place. A ghost has that of its nearest neighbour.
    fn gradients(
        &self,
        solution: &Solution,
        grid: &str,
        field: &Field,
        places: &[Point],
    ) -> Result<Vec<Gradient>> {
        let (core, stored, rind, unit) =
            (solution.size(), solution.stored_size(), solution.rind, field.metres.unwrap_or(1.0));
        let inner =
            || indices(core).map(|at| offset(stored, std::array::from_fn(|d| at[d] + rind[d][0])));
        let points: Vec<Point> = inner().map(|at| places[at]).collect();
        let velocities: Vec<Point> =
            inner().map(|at| field.mean_of(&[at])).map(|own| own.momentum / own.density).collect();
        let mut found = match solution.zone.is_structured() {
            true => gradient::on_lattice(core, &points, &velocities),
            false => {
                let own = Unstructured::read(&solution.zone)?;
                let smooth = if solution.location() == Location::Vertex {
                    gradient::at_vertices
                } else {
                    gradient::in_cells
                };
                smooth(&own.cells, &own.points(grid)?, &velocities)
            }
        };
        for ((own, point), velocity) in
            found.iter_mut().zip(&points).zip(&velocities).filter(|_| self.is_axisymmetric)
        {
            // A step round the axis turns the radial and tangential parts into each other.
            let on_axis = Point::new(0.0, -own[(2, 1)], own[(1, 1)]);
            own.set_column(
                2,
                &if point.y > 0.0 { Point::x().cross(velocity) / point.y } else { on_axis },
            );
        }
        let nearest = |at: [usize; 3]| {
            offset(core, std::array::from_fn(|d| at[d].saturating_sub(rind[d][0]).min(core[d] - 1)))
        };
        Ok(indices(stored).map(|at| found[nearest(at)] / unit).collect())
    }
}
