//! The boundaries and connections of a meshed passage.

use super::RotatingHub;
use super::machine::wall;
use crate::case::setup::{Condition, WallMotion};
use crate::convert::records::{Part, Place};
use crate::grid::SpanEnd;
use crate::grid::{Axis, Face, Range};
use crate::mesher::MULTIGRID;
use crate::mesher::h::Counts;
use crate::{Error, Result};

/// How far a rotor's platform reaches beyond the blade, in axial chords.
pub(super) const PLATFORM_MARGIN: f64 = 0.05;

pub(super) struct Layout {
    pub counts: Counts,
    /// The i between which the hub turns.
    pub turning: Option<[usize; 2]>,
    /// As [`Part::RadialInlet`] has it.
    pub inlet: Vec<[f64; 6]>,
    pub exit_pressure: f64,
}

/// The i of the multigrid lines nearest to the ends of the stretch. `hub` has the x of each i.
pub(super) fn turning_hub(
    wanted: RotatingHub,
    hub: &[f64],
    counts: &Counts,
) -> Result<Option<[usize; 2]>> {
    let nearest = |x: f64| {
        let off = |i: &usize| (hub[*i] - x.clamp(hub[0], hub[hub.len() - 1])).abs();
        (0..hub.len()).step_by(MULTIGRID).min_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or(0)
    };
    let [front, back] = counts.edges().map(|i| hub[i]);
    let margin = PLATFORM_MARGIN * (back - front);
    Ok(match wanted {
        RotatingHub::None => None,
        RotatingHub::All => Some([0, hub.len() - 1]),
        RotatingHub::UnderBlade => Some([front - margin, back + margin].map(nearest)),
        RotatingHub::Between(from, to) if nearest(from) >= nearest(to) => {
            return Err(Error::usage(
                format!("no cells of the hub lie between x = {from} and {to}"),
                format!(
                    "give a longer stretch between {:.4} and {:.4} inches",
                    hub[0],
                    hub[hub.len() - 1]
                ),
            ));
        }
        RotatingHub::Between(from, to) => Some([from, to].map(nearest)),
    })
}

/// A part of a block's face, with its limits along the two other directions. The low face is at 0.
fn place(block: usize, axis: Axis, plane: usize, m: [usize; 2], n: [usize; 2]) -> Place {
    let mut range = Range { start: [plane; 3], end: [plane; 3] };
    for (along, [from, to]) in axis.others().into_iter().zip([m, n]) {
        (range.start[along.index()], range.end[along.index()]) = (from, to);
    }
    (block, Face { axis, high: plane > 0 }, range)
}

impl Layout {
    pub fn parts(&self) -> Vec<Part> {
        use WallMotion::{Still, WithZone};
        let Counts { blade, span, gap, pitch, thickness, .. } = self.counts;
        let [exit, casing, _] = self.counts.size().map(|points| points - 1);
        let [leading, trailing] = self.counts.edges();
        let (height, across) = ([0, casing], [0, pitch]);
        let wall = |family, place, motion| wall(place, motion, family);
        let outlet = Condition::Exit {
            pressure: self.exit_pressure.into(),
            equilibrium: Some(SpanEnd::Hub),
            steering: None,
            is_non_reflecting: false,
        };
        let mut parts = vec![
            Part::RadialInlet(place(0, Axis::I, 0, height, across), self.inlet.clone()),
            Part::Boundary(place(0, Axis::I, exit, height, across), outlet, None),
        ];
        let [from, to] = self.turning.unwrap_or([0, 0]);
        let stretches = [([0, from], Still), ([from, to], WithZone), ([to, exit], Still)];
        for (along, motion) in stretches.into_iter().filter(|(along, _)| along[0] < along[1]) {
            parts.push(wall("Hub", place(0, Axis::J, 0, along, across), motion));
        }
        parts.push(wall("Casing", place(0, Axis::J, casing, [0, exit], across), Still));
        parts.extend(across.map(|k| {
            wall("Blade", place(0, Axis::K, k, [leading, trailing], [0, span]), WithZone)
        }));
        for along in [[0, leading], [trailing, exit]] {
            parts.push(Part::Join(across.map(|k| place(0, Axis::K, k, along, height))));
        }
        if gap > 0 {
            let (along, up, over) = ([0, blade], [0, gap], [0, thickness]);
            for (k, tip_k) in [(0, thickness), (pitch, 0)] {
                let passage = place(0, Axis::K, k, [leading, trailing], [span, casing]);
                parts.push(Part::Join([passage, place(1, Axis::K, tip_k, along, up)]));
            }
            parts.push(wall("Blade", place(1, Axis::J, 0, along, over), WithZone));
            parts.push(wall("Casing", place(1, Axis::J, gap, along, over), Still));
            parts.extend(along.map(|i| {
                Part::Boundary(place(1, Axis::I, i, up, over), Condition::SlipWall, None)
            }));
        }
        parts
    }
}
