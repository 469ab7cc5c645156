//! The hash by which layout 1 knew the boundaries that a solution was solved with.
//!
//! It is of the `Debug` text of these types, with numbers from this arithmetic, so neither may change.

use std::f64::consts::TAU;

use crate::case::setup::{self, Setup};
use crate::convert::adpac;
use crate::formats::boundata::Record;
use crate::formats::input::Input;
use crate::units::{POUND, SLUG};

const FREE_STREAM_CHI: f64 = 3.0;

#[derive(Debug, PartialEq)]
enum Condition {
    Slip { is_wall: bool },
    Wall { rate: f64, temperature: Option<f64> },
    Inlet { profile: Inflow, flow: Option<FlowTarget> },
    Exit { pressure: f64, equilibrium: Option<SpanEnd>, flow: Option<FlowTarget> },
    Mixing { plane: usize, side: usize },
}

#[derive(Debug, PartialEq)]
enum Inflow {
    Uniform { totals: [f64; 2], direction: Option<[f64; 3]>, chi: f64 },
    Radial(Vec<[f64; 6]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct FlowTarget {
    mass_flow: f64,
    gain: Option<f64>,
}

#[derive(Debug, PartialEq)]
enum SpanEnd {
    Hub,
    Casing,
}

pub(crate) fn hash(text: &str) -> String {
    format!("{:016x}", xxhash_rust::xxh3::xxh3_64(text.as_bytes()))
}

/// Of a machine between inlets and exits, for which alone stored work depends on it. `records` has
/// one for each of the set-up's boundaries.
pub(super) fn of(setup: &Setup, records: &[Option<Record>], input: &Input) -> Option<String> {
    let (mut conditions, mut planes, mut mixing) = (vec![], vec![], vec![]);
    for ((block, boundary), record) in setup.boundaries().zip(records) {
        conditions.extend(match &boundary.condition {
            setup::Condition::Killed(_) => None,
            setup::Condition::Symmetry => Some(Condition::Slip { is_wall: false }),
            setup::Condition::MixingPlane { donor } => {
                let rows = [block, *donor].map(|block| setup.zones[block].row);
                let known =
                    planes.iter().position(|own| *own == rows || *own == [rows[1], rows[0]]);
                planes.extend(known.is_none().then_some(rows));
                let plane = known.unwrap_or(planes.len() - 1);
                mixing.push(Condition::Mixing { plane, side: usize::from(planes[plane] != rows) });
                Some(Condition::Slip { is_wall: false })
            }
            _ => Some(condition(record.as_ref()?, input)?),
        });
    }
    let mut distinct = vec![];
    conditions
        .into_iter()
        .chain(mixing)
        .for_each(|own| distinct.extend((!distinct.contains(&own)).then_some(own)));
    let rates: Vec<f64> =
        (0..setup.zones.len()).map(|block| rate(adpac::rpm_of(input, block), input)).collect();
    Some(hash(&format!("{distinct:?}{rates:?}")))
}

fn velocity(input: &Input) -> f64 {
    (input.value("RGAS") * input.value("TREF")).sqrt()
}

fn rate(rpm: f64, input: &Input) -> f64 {
    0.0 - rpm * TAU / 60.0 * input.value("DIAM") / velocity(input)
}

fn condition(record: &Record, input: &Input) -> Option<Condition> {
    let value = |name: &str| record.value(name).unwrap_or(0.0);
    let density = input.value("PREF") / (input.value("RGAS") * input.value("TREF"));
    let pounds = density * velocity(input) * input.value("DIAM").powi(2) * SLUG / POUND;
    let chi = record.value("CHI").unwrap_or(FREE_STREAM_CHI).max(0.0);
    let flow = record.value("EMDOT").filter(|&flow| flow > 0.0).map(|flow| FlowTarget {
        mass_flow: flow / pounds,
        gain: record.value("PRELAX").filter(|&gain| gain > 0.0),
    });
    let uniform = |totals, direction| Condition::Inlet {
        profile: Inflow::Uniform { totals, direction, chi },
        flow,
    };
    let slopes = |[r, p, t, outwards, round, chi]: [f64; 6]| {
        [r, p, t, outwards.to_radians().tan(), -round.to_radians().tan(), chi.max(0.0)]
    };
    let profile = |rows: Vec<[f64; 6]>| Condition::Inlet {
        profile: Inflow::Radial(rows.into_iter().map(slopes).collect()),
        flow,
    };
    let totals = [value("PTOT"), value("TTOT")];
    Some(match record.kind.name() {
        "SSIN" => Condition::Slip { is_wall: true },
        "SSVI" if input.value("FINVVI") == 0.0 => Condition::Slip { is_wall: true },
        "SSVI" => Condition::Wall {
            rate: rate(value("RPMWALL"), input),
            temperature: Some(value("TWALL"))
                .filter(|&given| given > 0.0)
                .map(|given| if given < 10.0 { given } else { given / input.value("TREF") }),
        },
        "INLETG" => match record.value("ANGLE1") {
            None => uniform(totals, None),
            Some(outwards) => {
                profile(vec![[0.0, totals[0], totals[1], outwards, value("ANGLE2"), chi]])
            }
        },
        "INLETA" => {
            let (sine, cosine) = value("ALPHA").to_radians().sin_cos();
            uniform(totals, Some([cosine, sine, 0.0]))
        }
        "INLETM" => uniform([1.0, totals[1]], None),
        "INLETT" => {
            let rows = record.profile.iter().flat_map(|profile| &profile.rows);
            profile(
                rows.map(|row| {
                    std::array::from_fn(|n| row.get(n).copied().unwrap_or(FREE_STREAM_CHI))
                })
                .collect(),
            )
        }
        kind @ ("EXITG" | "EXITT") => {
            let end = if record.spec[0].eq_ignore_ascii_case(&'H') {
                SpanEnd::Casing
            } else {
                SpanEnd::Hub
            };
            Condition::Exit {
                pressure: value("PEXIT"),
                equilibrium: (kind == "EXITT").then_some(end),
                flow,
            }
        }
        _ => return None,
    })
}
