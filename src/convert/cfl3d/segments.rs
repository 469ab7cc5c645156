//! A deck's segments and 1-1 joins as boundaries and connections.

use crate::case::boundary::boundary_node;
use crate::case::nodes::descriptor;
use crate::case::setup::{
    Condition, Direction, Heat, Inflow, NOT_SOLVED, Porosity, Setup, Stream, WallMotion, Writer,
    put_condition,
};
use crate::convert::blocks::{Blocks, Patches};
use crate::convert::seams::{self, Seam};
use crate::formats::cfl3d::{Deck, JoinSide, Segment};
use crate::grid::{Axis, Face, Point, Range, SpanEnd};
use crate::{Error, Result};

const PERIODIC: i64 = 2005;

/// What a segment becomes: the standard's type, its family, and its values if it has any.
type Meaning = (&'static str, &'static str, Option<Condition>);

struct Translator<'a> {
    deck: &'a Deck,
    blocks: &'a Blocks<'a>,
    setup: &'a Setup,
    order: [usize; 3],
}

pub(in crate::convert) fn to_nodes(
    deck: &Deck,
    blocks: &Blocks,
    setup: &Setup,
    warnings: &mut Vec<String>,
) -> Result<Patches> {
    let (own, mut patches) = (
        Translator { deck, blocks, setup, order: deck.file_order(&blocks.sizes) },
        Patches::default(),
    );
    let mut seams: Vec<Seam> = (1..)
        .zip(&deck.joins)
        .map(|(number, sides)| own.join(number, sides))
        .collect::<Result<_>>()?;
    let joined: Vec<(usize, Range)> = seams
        .iter()
        .flat_map(|seam| [0, 1].map(|at| (seam.blocks[at], seam.sides[at].0.ascending())))
        .collect();
    let segments = deck
        .grids
        .iter()
        .enumerate()
        .flat_map(|(block, grid)| grid.segments.iter().map(move |own| (block, own)));
    for (number, (block, segment)) in (1..).zip(segments) {
        let (range, face) = (own.range(segment.corners), own.face(segment));
        let name = format!("BC{}_{number:04}", segment.kind.abs());
        // In a plane grid CFL3D reads no condition on the i faces.
        let is_span = deck.plane != 0 && segment.face.0 == 0;
        if let Some(seam) = own.periodic(block, segment, &name).filter(|_| !is_span) {
            seams.push(seam);
            continue;
        }
        let meaning = if is_span {
            Ok(("BCSymmetryPlane", "Symmetry", None))
        } else {
            own.meaning(block, segment)?
        };
        let covered =
            joined.iter().filter(|own| own.0 == block && segment.kind == 0).map(|own| own.1);
        for (piece, range) in range.without(covered).into_iter().enumerate() {
            let name = if piece == 0 { name.clone() } else { format!("{name}_{}", piece + 1) };
            let (kind, family, condition) =
                meaning.clone().unwrap_or(("UserDefined", "UserDefined", None));
            let mut node = boundary_node(&name, kind, range, Some(face), 3);
            condition.iter().for_each(|condition| {
                put_condition(&mut node, condition, range, 3, setup, &Writer::own(setup))
            });
            node.children
                .extend(meaning.as_ref().err().map(|reason| descriptor(NOT_SOLVED, reason)));
            patches.add_boundary(block, node, family, kind);
        }
    }
    seams::add(seams, blocks, |_| None, false, &mut patches, warnings)?;
    Ok(patches)
}

impl Translator<'_> {
    fn range(&self, corners: [[usize; 3]; 2]) -> Range {
        let [start, end] = corners.map(|corner| self.order.map(|d| corner[d] - 1));
        Range { start, end }
    }

    /// The grid file's direction for one of the deck's, from 0.
    fn axis(&self, index: usize) -> Axis {
        Axis::ALL[self.order.iter().position(|&own| own == index).unwrap_or(0)]
    }

    fn face(&self, segment: &Segment) -> Face {
        Face { axis: self.axis(segment.face.0), high: segment.face.1 }
    }

    fn join(&self, number: usize, sides: &[JoinSide; 2]) -> Result<Seam> {
        let place = |side: &JoinSide| {
            let range = self.range(side.corners);
            let off_face = || {
                Error::invalid(
                    "the side of the join is no part of a block's face",
                    "correct its limits",
                )
                .at_line(side.line)
            };
            Ok((range, range.face(self.blocks.sizes[side.grid - 1]).ok_or_else(off_face)?))
        };
        let ascends =
            |side: &JoinSide| self.axis(side.varying[0] - 1) < self.axis(side.varying[1] - 1);
        Ok(Seam {
            name: format!("Connection_{number:04}"),
            line: sides[0].line,
            blocks: sides.map(|own| own.grid - 1),
            sides: [place(&sides[0])?, place(&sides[1])?],
            crossed: Some(ascends(&sides[0]) != ascends(&sides[1])),
            extras: vec![],
        })
    }

    /// A periodic segment meets the opposite face of the grid that it names, index for index.
    fn periodic(&self, block: usize, segment: &Segment, name: &str) -> Option<Seam> {
        let donor = (*segment.data.first().filter(|_| segment.kind == PERIODIC)? as usize)
            .checked_sub(1)?;
        let (range, face, size) =
            (self.range(segment.corners), self.face(segment), *self.blocks.sizes.get(donor)?);
        let opposite = Face { high: !face.high, ..face };
        let far = range.at(face.axis, opposite.range(size).start[face.axis.index()]);
        let (blocks, sides) = ([block, donor], [(range, face), (far, opposite)]);
        far.fits(size).then(|| Seam {
            name: name.into(),
            line: segment.line,
            blocks,
            sides,
            crossed: Some(false),
            extras: vec![],
        })
    }

    /// The inner error names what the solver lacks.
    fn meaning(&self, block: usize, segment: &Segment) -> Result<Result<Meaning, String>> {
        let Setup { reference, gas, turbulence, .. } = self.setup;
        let free = reference.statics(gas);
        let inflow = |stream: &Stream, level: &[f64]| Inflow {
            direction: Some(Direction::cartesian(stream.direction)),
            turbulence: level
                .first()
                .copied()
                .filter(|_| self.deck.model_number() == 5)
                .unwrap_or(*turbulence)
                .into(),
            ..Inflow::of(stream)
        };
        let far = |stream: &Stream, level, is_fixed| {
            Some(Condition::Far {
                inflow: inflow(stream, level),
                mach: stream.mach.into(),
                is_fixed,
            })
        };
        let inlet = |stream: &Stream, level| {
            (
                "BCInflowSubsonic",
                "Inlet",
                Some(Condition::Inlet {
                    inflow: inflow(stream, level),
                    steering: None,
                    is_non_reflecting: false,
                }),
            )
        };
        let exit = |ratio: f64, equilibrium| {
            (
                "BCOutflowSubsonic",
                "Exit",
                Some(Condition::Exit {
                    pressure: (ratio * free.pressure).into(),
                    equilibrium,
                    steering: None,
                    is_non_reflecting: false,
                }),
            )
        };
        let totals = |pressure: f64, temperature: f64, angles, mach| Stream {
            total_pressure: pressure * free.pressure,
            total_temperature: temperature * free.temperature,
            direction: self.deck.direction(angles),
            mach,
        };
        let lacking = |what: &str| Ok(Err(format!("CFL3D's boundary type {}{what}", segment.kind)));
        if let Some(file) = &segment.file {
            return lacking(&format!(" with its values in {file}"));
        }
        Ok(Ok(match (segment.kind.abs(), &segment.data[..]) {
            (0, _) if self.deck.has_patches => return Ok(Err("a patched interface".into())),
            (0, _) => return Ok(Err("a segment of type 0 that no 1-1 join covers".into())),
            (1000 | 1003, _) => ("BCFarfield", "FarField", far(reference, &[], false)),
            (1001, _) => ("BCSymmetryPlane", "Symmetry", None),
            (1002, _) => ("BCExtrapolate", "Extrapolate", None),
            (1005 | 1006, _) => ("BCWallInviscid", "SlipWall", None),
            (1008, _) => inlet(reference, &[]),
            (1011..=1013, _) => ("BCDegenerateLine", "Pole", None),
            (2002, &[ratio, ..]) => exit(ratio, None),
            (2003, &[mach, pressure, temperature, attack, sideslip, ref level @ ..]) => {
                match totals(pressure, temperature, [attack, sideslip], mach) {
                    stream if mach > 1.0 => {
                        ("BCInflowSupersonic", "SupersonicInlet", far(&stream, level, false))
                    }
                    stream => inlet(&stream, level),
                }
            }
            (2009 | 2010, &[pressure, temperature, attack, sideslip, ref level @ ..]) => {
                inlet(&totals(pressure, temperature, [attack, sideslip], 0.0), level)
            }
            (1004, _) => ("BCWallViscous", "Wall", Some(self.wall(0.0, 0.0))),
            (2004, &[temperature, blowing, ..]) => {
                ("BCWallViscous", "Wall", Some(self.wall(temperature, blowing)))
            }
            (2006, &[_, _, _, 1.0, ..]) => match self.equilibrium(block, segment)? {
                Some((ratio, end)) => exit(ratio, Some(end)),
                None => return lacking(" that carries on no other"),
            },
            (2007, &[density, u, v, w, pressure, ref level @ ..])
                if density > 0.0 && pressure > 0.0 =>
            {
                let velocity =
                    if self.deck.is_y_up { Point::new(u, w, -v) } else { Point::new(u, v, w) }
                        * gas.sound(free.temperature);
                let total = gas.gamma * pressure / density * free.temperature
                    + 0.5 * velocity.norm_squared() / gas.specific_heat();
                let stream = Stream::of_fixed(density * free.density, velocity, total, gas);
                ("BCDirichlet", "Fixed", stream.and_then(|own| far(&own, level, true)))
            }
            (_, []) => return lacking(""),
            (_, data) => return lacking(&format!(" with the values {data:?}")),
        }))
    }

    /// A positive TWTYPE is over the free stream's temperature, and a negative one means its total.
    /// CQ is the mass flux into the flow, over the free stream's.
    fn wall(&self, temperature: f64, blowing: f64) -> Condition {
        let (stream, free) = (self.setup.reference, self.setup.reference.statics(&self.setup.gas));
        let kelvins = if temperature > 0.0 {
            temperature * free.temperature
        } else {
            stream.total_temperature
        };
        Condition::Wall {
            motion: WallMotion::WithZone,
            heat: if temperature == 0.0 {
                Heat::Adiabatic
            } else {
                Heat::Temperature { values: kelvins.into(), is_ratio: true }
            },
            porosity: (blowing != 0.0).then_some(Porosity::Bleed {
                mass_flux: -blowing * free.density * free.speed,
                total_temperature: kelvins,
            }),
        }
    }

    /// The pressure ratio at which a radial equilibrium about x starts, and the end of the span where it does.
    fn equilibrium<'a>(
        &'a self,
        mut block: usize,
        mut segment: &'a Segment,
    ) -> Result<Option<(f64, SpanEnd)>> {
        for _ in 0..self.deck.grids.len() {
            let &[earlier, ratio, along, ..] = &segment.data[..] else { break };
            if earlier < 1.0 {
                let (range, points) =
                    (self.range(segment.corners), self.blocks.coordinates(block)?);
                let axis = self.axis((along.abs() as usize).clamp(1, 3) - 1);
                let [first, last] = [range.start, range.at(axis, range.end[axis.index()]).start]
                    .map(|at| points.point(at).yz().norm());
                return Ok(Some((
                    ratio,
                    if (last > first) == (along > 0.0) { SpanEnd::Hub } else { SpanEnd::Casing },
                )));
            }
            block = earlier as usize - 1;
            let Some(next) = self
                .deck
                .grids
                .get(block)
                .and_then(|grid| grid.segments.iter().find(|own| own.kind == segment.kind))
            else {
                break;
            };
            segment = next;
        }
        Ok(None)
    }
}
