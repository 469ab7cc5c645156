//! Friction and heat at a no-slip wall.

use super::{BoundaryFace, velocity};
use crate::flow::problem::{Heat, Problem, State};
use crate::flow::simd::{Real, View};
use crate::flow::slot;
use crate::flow::turbulence::wall_law;
use crate::grid::Point;

pub(super) fn friction<T: Real>(
    face: &mut BoundaryFace,
    view: View<T>,
    rate: f64,
    heat: Heat,
    problem: &Problem,
) {
    if face.area == 0.0 {
        return;
    }
    let (gas, inside): (_, State) = (&problem.gas, view.gets(slot::STATE, face.cells[0]));
    let (own, moving) = (inside[4] / inside[0], face.wall_velocity(rate));
    // A gas that turns with the wall as one body has no stress.
    let slip = velocity(&inside) - moving + Point::x().cross(&face.normal) * (rate * face.height);
    let (slip, across) = (
        slip - face.normal * slip.dot(&face.normal),
        velocity(&inside).dot(&face.normal) - face.sweep,
    );
    let speed = slip.norm();
    // What the gas comes to when friction stops it.
    let recovered = own + gas.recovery * 0.5 * speed * speed / gas.heat_capacity();
    // The layer's properties lie between those of the cell and of a wall at this temperature.
    let layer = |wall: f64| {
        let film = 0.5 * (own + wall);
        let (viscosity, density) = (gas.viscosity_at(film), inside[4] / film);
        let reynolds = density * speed * face.height / viscosity;
        let law = problem.scheme.wall_functions && problem.model.is_turbulent();
        let scaled =
            if law { wall_law::speed_on_grid(reynolds, face.missed_rise) } else { reynolds.sqrt() };
        let effective =
            if scaled > 0.0 { viscosity * reynolds / (scaled * scaled) } else { viscosity };
        let conduction = gas.heat_capacity()
            * (viscosity / gas.prandtl + (effective - viscosity) / gas.turbulent_prandtl);
        [viscosity, reynolds, scaled, effective, conduction]
    };
    let given = face.given[0];
    let [viscosity, reynolds, scaled, effective, conduction] = layer(match heat {
        Heat::Adiabatic => recovered,
        Heat::Temperature(_) => given,
        Heat::Flux(_) => {
            (recovered + given * face.height / layer(recovered)[4]).clamp(0.25 * own, 4.0 * own)
        }
    });
    // The normal stress vanishes with the cell's height, but without it the gas in very thin cells can leave the wall.
    let force = (slip * effective + face.normal * (4.0 / 3.0 * viscosity * across))
        * (face.area / face.height);
    let heat = match heat {
        Heat::Adiabatic => 0.0,
        Heat::Temperature(_) => conduction * (recovered - given) / face.height * face.area,
        Heat::Flux(_) => -given * face.area,
    };
    face.viscous =
        [0.0, force.x, force.y, force.z, force.dot(&moving) + heat].map(|part| part * face.sign);
    let vorticity =
        effective * speed / (face.height * (viscosity + view.get(slot::EDDY, face.cells[0])));
    face.y_plus = if scaled > 0.0 { reynolds / scaled } else { 0.0 };
    face.vorticity = vorticity;
    // In the logarithmic layer, friction grows nearly with the square of the speed.
    let steepness = 1.0 + 0.8 * (1.0 - viscosity / effective);
    face.conductances =
        [steepness * effective, conduction].map(|own| own * face.area / face.height);
}

/// Gives the two cells beside a wall the vorticity that their differences cannot show.
pub(super) fn mend_vorticity<T: Real>(faces: &[BoundaryFace], view: View<T>) {
    let walls = || faces.iter().filter(|face| face.vorticity > 0.0);
    for face in walls() {
        view.set(
            slot::VORTICITY,
            face.cells[1],
            view.get(slot::VORTICITY, face.cells[1])
                * (1.0 + wall_law::logarithmic(face.y_plus) * (face.second_cell - 1.0)),
        );
    }
    walls().for_each(|face| view.set(slot::VORTICITY, face.cells[0], 0.0));
    walls().for_each(|face| {
        view.set(
            slot::VORTICITY,
            face.cells[0],
            view.get(slot::VORTICITY, face.cells[0]).max(face.vorticity),
        )
    });
}
