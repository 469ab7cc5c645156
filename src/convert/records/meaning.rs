//! What a record's values mean as a condition. ADPAC's theta is left-handed about the axis.

use crate::Result;
use crate::case::setup::{
    Condition, Direction, Heat, Inflow, Porosity, Setup, Spread, Steering, Stream, WallMotion,
};
use crate::convert::blocks::Blocks;
use crate::formats::boundata::{Profile, Record};
use crate::grid::{Coordinates, Face, Point, Range, SpanEnd, interpolate};
use crate::units::{FOOT, POUND, RANKINE, SLUG, rate_of_rpm};

/// A TWALL below this is a ratio to TREF, and above it Rankine.
pub(in crate::convert) const LEAST_RANKINE: f64 = 10.0;
pub(in crate::convert) const SLUGS_A_CUBIC_FOOT: f64 = SLUG / (FOOT * FOOT * FOOT);

/// Where a record stands, and the set-up whose reference state its ratios are to.
#[derive(Clone, Copy)]
pub(in crate::convert) struct Site<'a> {
    pub setup: &'a Setup,
    pub blocks: &'a Blocks<'a>,
    pub block: usize,
    /// Ascending.
    pub range: Range,
    pub face: Option<Face>,
}

impl Site<'_> {
    pub(in crate::convert) fn zone_rate(&self) -> f64 {
        self.setup.zones[self.block].rate()
    }

    pub(in crate::convert) fn is_plane(&self) -> bool {
        self.blocks.dimension(self.block) < 3
    }

    /// The direction at an angle of attack in degrees.
    pub(in crate::convert) fn incident(&self, degrees: f64) -> Direction {
        let upwards = if degrees == 0.0 { 1 } else { self.blocks.upwards() };
        Direction::cartesian(self.setup.axis.from_machine(Stream::direction_at(degrees, upwards)))
    }

    /// 1 where the flow enters along the axis, and -1 against it.
    fn onwards(&self, points: &Coordinates) -> f64 {
        let inwards =
            self.face.map_or(Point::zeros(), |face| points.step_inwards(self.range, face));
        if inwards.dot(&self.setup.axis.direction) < 0.0 { -1.0 } else { 1.0 }
    }

    /// The directions with these angles in degrees: tan BETAR = Vr / Vx and tan BETAT = Vtheta / Vx.
    pub(in crate::convert) fn angled(
        &self,
        angles: impl IntoIterator<Item = [f64; 2]>,
    ) -> Result<Direction> {
        let onwards = self.onwards(&self.blocks.coordinates(self.block)?);
        let vector = |[outwards, round]: [f64; 2]| {
            Point::new(onwards, outwards.to_radians().tan(), -round.to_radians().tan())
        };
        Ok(Direction::of(true, angles.into_iter().map(vector)))
    }

    /// For a flow that enters along the radius: tan BETAX = Vx / |Vr| and tan BETAT = Vtheta / |Vr|.
    fn angled_from_radius(&self, angles: impl IntoIterator<Item = [f64; 2]>) -> Result<Direction> {
        let (points, axis) = (self.blocks.coordinates(self.block)?, self.setup.axis);
        let outwards = |at: [usize; 3]| {
            let step = self.face.map_or(Point::zeros(), |face| {
                points.step_inwards(Range { start: at, end: at }, face)
            });
            step.dot(&axis.cylindrical(points.point(at))[1])
        };
        let sense = self.range.points().map(outwards).sum::<f64>().signum();
        let vector = |[along, round]: [f64; 2]| {
            Point::new(along.to_radians().tan(), sense, -round.to_radians().tan())
        };
        Ok(Direction::of(true, angles.into_iter().map(vector)))
    }

    /// The inverse of [`angled`](Self::angled), on each face or for all of them.
    pub(in crate::convert) fn angles(&self, direction: &Direction) -> Result<Vec<[f64; 2]>> {
        let angles = |unit: Point| {
            [unit.y, 0.0 - unit.z]
                .map(|part| crate::units::with_digits(part.atan2(unit.x.abs()).to_degrees(), 11))
        };
        if direction.is_cylindrical {
            return Ok((0..direction.places()).map(|at| angles(direction.at(at))).collect());
        }
        let points = self.points()?.into_iter().enumerate();
        Ok(points
            .map(|(at, point)| angles(direction.cylindrical_at(at, &self.setup.axis, point)))
            .collect())
    }

    /// The middle of each face.
    pub(super) fn points(&self) -> Result<Vec<Point>> {
        let corners = self.blocks.coordinates(self.block)?.sheet(self.range).points;
        Ok(Spread::face_middles(&corners, self.range))
    }
}

/// A record's condition, and the reason why the solver cannot take it, if there is one.
pub(in crate::convert) fn meaning(
    record: &Record,
    site: &Site,
) -> Result<(Condition, Option<String>)> {
    let Stream { total_pressure, total_temperature, .. } = site.setup.reference;
    let (value, kind) = (|name: &str| record.value(name).unwrap_or(0.0), record.kind.name());
    let steering = record.value("EMDOT").filter(|&flow| flow > 0.0).map(|flow| Steering {
        mass_flow: flow * POUND,
        gain: record.value("PRELAX").filter(|&gain| gain > 0.0),
    });
    let inflow = |direction| Inflow {
        total_pressure: (record.value("PTOT").unwrap_or(1.0) * total_pressure).into(),
        total_temperature: (value("TTOT") * total_temperature).into(),
        direction,
        turbulence: record.value("CHI").unwrap_or(Inflow::TURBULENCE).max(0.0).into(),
    };
    let is_non_reflecting = ["INLETX", "EXITX"].contains(&kind);
    let mut angles = vec![value("ANGLE1"), value("ANGLE2")];
    let condition = match kind {
        "SSIN" | "SS2DIN" => Condition::SlipWall,
        "SSVI" | "SS2DVI" | "LAMSS" | "LAM2DS" => Condition::Wall {
            porosity: record.value("ARATIO").map(|open_share| Porosity::Plenum {
                total_pressure: value("PT") * total_pressure,
                total_temperature: value("TT") * total_temperature,
                open_share,
            }),
            motion: WallMotion::of(
                rate_of_rpm(record.value("RPMLOC").unwrap_or(value("RPMWALL"))),
                site.zone_rate(),
            ),
            heat: match value("TWALL") {
                ..=0.0 => Heat::Adiabatic,
                ratio @ ..LEAST_RANKINE => {
                    Heat::Temperature { values: (ratio * total_temperature).into(), is_ratio: true }
                }
                rankine => {
                    Heat::Temperature { values: (rankine * RANKINE).into(), is_ratio: false }
                }
            },
        },
        "INLETG" | "INL2DG" => {
            let direction = match (record.value("ANGLE1"), value("ANGLE2")) {
                (None, _) => None,
                (Some(angle), 0.0) if site.is_plane() => Some(site.incident(angle)),
                (Some(outwards), round) => Some(site.angled([[outwards, round]])?),
            };
            Condition::Inlet { inflow: inflow(direction), steering, is_non_reflecting }
        }
        "INLETA" | "INL2DA" => Condition::Inlet {
            inflow: inflow(Some(site.incident(value("ALPHA")))),
            steering,
            is_non_reflecting,
        },
        "INLETM" | "INL2DM" => {
            Condition::Inlet { inflow: inflow(None), steering, is_non_reflecting }
        }
        "INLETT" | "INL2DT" | "INLETX" | "INLETR" | "INL2DR" => {
            let Some(profile) = record.profile.as_ref().filter(|own| !own.rows.is_empty()) else {
                return Ok((Condition::Other, Some("an inlet profile without rows".into())));
            };
            angles = profile.rows.iter().flat_map(|row| [row[3], row[4]]).collect();
            Condition::Inlet { inflow: sampled(profile, site)?, steering, is_non_reflecting }
        }
        "EXITG" | "EXT2DG" | "EXITT" | "EXT2DT" | "EXITX" => {
            let equilibrium = (!kind.ends_with('G')).then(|| span_end(record));
            Condition::Exit {
                pressure: (value("PEXIT") * total_pressure).into(),
                equilibrium,
                steering,
                is_non_reflecting,
            }
        }
        _ if continues_exit(record) => {
            let beside = site.setup.zones.get(record.sides[1].block.wrapping_sub(1));
            let mut conditions =
                beside.iter().flat_map(|zone| &zone.boundaries).map(|own| &own.condition);
            return Ok(match conditions.find(|own| matches!(own, Condition::Exit { equilibrium, .. } if *equilibrium == Some(span_end(record)))) {
 Some(exit) => (exit.clone(), None),
 None => (Condition::Other, Some(format!("{kind} beside no exit whose radial equilibrium starts from the same end"))),
 });
        }
        "FREE" | "FRE2D" => {
            let inflow = inflow(Some(site.incident(value("ALPHA"))));
            Condition::Far { inflow, mach: value("EMINF").into(), is_fixed: false }
        }
        "FIXED" => {
            let velocity =
                site.setup.axis.from_machine(Point::from(["U", "V", "W"].map(value)) * FOOT);
            let (density, total) = (value("RO") * SLUGS_A_CUBIC_FOOT, value("TTOT") * RANKINE);
            match Stream::of_fixed(density, velocity, total, &site.setup.gas) {
                Some(stream) => Condition::far(&stream, true),
                None => {
                    return Ok((
                        Condition::Other,
                        Some("a speed that TTOT cannot give, or no density".into()),
                    ));
                }
            }
        }
        "KILL" | "KIL2D" => return Ok(killed(record, site)),
        _ => Condition::Other,
    };
    let reason = match kind {
        "INLETN" | "EXITN" => Some(format!("the boundary type {kind}")),
        "INLETM" | "INL2DM" if steering.is_none() => Some("an EMDOT that is not positive".into()),
        _ => angles
            .iter()
            .any(|angle| angle.abs() >= 90.0)
            .then(|| "a flow angle of 90 degrees or more".into()),
    };
    Ok((condition, reason))
}

/// Whether a record carries on the radial equilibrium of the exit of its second block.
pub(in crate::convert) fn continues_exit(record: &Record) -> bool {
    ["EXITP", "EXT2DP"].contains(&record.kind.name())
}

/// The end of the span from which an exit's equilibrium starts.
pub(super) fn span_end(record: &Record) -> SpanEnd {
    if record.spec[0].eq_ignore_ascii_case(&'H') { SpanEnd::Casing } else { SpanEnd::Hub }
}

/// Whether a record's table runs along the axis, for a flow that enters along the radius.
pub(in crate::convert) fn enters_radially(record: &Record) -> bool {
    record.profile.as_ref().is_some_and(|own| own.columns.first() == Some(&"AXIAL"))
}

/// A table's values in the middle of each face.
fn sampled(profile: &Profile, site: &Site) -> Result<Inflow> {
    let (axis, is_radial) = (site.setup.axis, profile.columns.first() == Some(&"RAD"));
    let places: Vec<f64> = site
        .points()?
        .into_iter()
        .map(|at| if is_radial { axis.radius(at) } else { axis.place(at).x })
        .collect();
    let column = |at: usize| {
        let entry = |row: &Vec<f64>| [row[0], row.get(at).copied().unwrap_or(Inflow::TURBULENCE)];
        let table: Vec<[f64; 2]> = profile.rows.iter().map(entry).collect();
        places.iter().map(move |&place| interpolate(&table, place))
    };
    Ok(Inflow {
        total_pressure: Spread::of(column(1)).times(site.setup.reference.total_pressure),
        total_temperature: Spread::of(column(2)).times(site.setup.reference.total_temperature),
        direction: Some(match is_radial {
            true => site.angled(column(3).zip(column(4)).map(Into::into))?,
            false => site.angled_from_radius(column(3).zip(column(4)).map(Into::into))?,
        }),
        turbulence: Spread::of(column(5).map(|level| level.max(0.0))),
    })
}

fn killed(record: &Record, site: &Site) -> (Condition, Option<String>) {
    let [first, last] =
        ["LSTART", "LEND"].map(|name| (record.value(name).unwrap_or(0.0) as usize).wrapping_sub(1));
    let cells = site.face.map(|face| {
        Range {
            start: site.range.at(face.axis, first).start,
            end: site.range.at(face.axis, last).end,
        }
        .ascending()
    });
    match cells.filter(|cells| cells.fits(site.blocks.zone_size(site.block))) {
        Some(cells) => (Condition::Killed(cells), None),
        None => (Condition::Other, Some("LSTART or LEND outside the block".into())),
    }
}
