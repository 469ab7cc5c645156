//! A guess at the flow through a machine that is not axial, from its mean line.
//!
//! A uniform flow is no start there: it runs into the hub, and the blades' tips cut it at their full speed.
//! The guess follows the path, leaves each row along its blades, and gains Euler's work, d h0 = omega d(r v).

use std::f64::consts::TAU;

use super::geometry::RowGeometry;
use super::{MeshTopology, machine};
use crate::Result;
use crate::case::blade::row;
use crate::case::runs;
use crate::case::setup::{Gas, Setup, Stream, rows_of};
use crate::grid::Point;
use crate::mesher::{Blade, FlowPath};
use crate::tree::Node;
use crate::units::INCH;

const STATIONS: usize = 200;
/// Usual values: the polytropic efficiency, an impeller's slip factor, and the open share of a passage.
const EFFICIENCY: f64 = 0.88;
const SLIP: f64 = 0.9;
const OPEN: f64 = 0.9;
const MOST_MERIDIONAL_MACH: f64 = 0.7;

/// In SI.
#[derive(Clone, Copy)]
struct Station {
    radius: f64,
    meridional: f64,
    /// Right-handed about +x.
    swirl: f64,
    totals: [f64; 2],
}

pub(crate) struct MeanLine {
    path: FlowPath,
    ends: [f64; 2],
    gas: Gas,
    stations: Vec<Station>,
}

impl Station {
    fn pressure_and_density(self, gas: &Gas) -> [f64; 2] {
        let kinetic = 0.5 * (self.meridional.powi(2) + self.swirl.powi(2)) / gas.specific_heat();
        let temperature = (self.totals[1] - kinetic).max(0.6 * self.totals[1]);
        let pressure = gas.compressed(self.totals[0], temperature / self.totals[1]);
        [pressure, gas.density(pressure, temperature)]
    }
}

impl MeanLine {
    /// For a grid that `mesh` made of such a machine, as it is set up now.
    pub(crate) fn of_case(root: &Node, setup: &Setup) -> Result<Option<Self>> {
        let stations = runs::mesh_setting(root, "stations")?.filter(|_| {
            runs::mesh_topology(root).as_deref() == Some(MeshTopology::OH.name())
                && !runs::is_regridded(root)
        });
        let (Some([inlet, .., exit]), blocks) = (stations.as_deref(), rows_of(&setup.zones)) else {
            return Ok(None);
        };
        let rows: Vec<RowGeometry> = (1..=row::count(root))
            .map(|number| RowGeometry::read(root, number))
            .collect::<Result<_>>()?;
        let inflow = setup.boundaries().find_map(|own| own.1.condition.inflow());
        let stream = inflow.map_or(setup.reference, |own| Stream {
            total_pressure: own.total_pressure.mean(),
            total_temperature: own.total_temperature.mean(),
            ..setup.reference
        });
        let flow =
            setup.boundaries().find_map(|own| own.1.condition.steering()).map(|own| own.mass_flow);
        let rates: Vec<f64> = blocks.iter().map(|own| setup.zones[own[0]].rate()).collect();
        Self::new(&rows, &rates, [*inlet, *exit], (stream, setup.gas), flow)
    }

    /// Without a mass flow, the stream's Mach number is that before the first row.
    pub(super) fn new(
        rows: &[RowGeometry],
        rates: &[f64],
        ends: [f64; 2],
        (stream, gas): (Stream, Gas),
        flow: Option<f64>,
    ) -> Result<Option<Self>> {
        let path = rows[0].path()?;
        if path.is_axial() || gas.is_liquid() {
            return Ok(None);
        }
        let bladed = |(row, &rate): (&RowGeometry, &f64)| {
            let blades: Vec<Blade> = row.blades()?;
            Ok((
                machine::plan(row, &blades, &path, 0.0, ends).extent()?,
                blades[0].midspan().exit_angle.tan(),
                rate,
            ))
        };
        let bladed: Vec<([f64; 2], f64, f64)> =
            rows.iter().zip(rates).map(bladed).collect::<Result<_>>()?;
        let section = |station: f64| {
            let [hub, casing] = path.walls(station).map(|own| own * INCH);
            (
                0.5 * (hub.y + casing.y),
                OPEN * 0.5 * TAU * (hub.y + casing.y) * (casing - hub).norm(),
            )
        };
        let state = stream.statics(&gas);
        let flow = flow.unwrap_or(state.density * state.speed * section(bladed[0].0[0]).1);
        let mut last = Station {
            radius: 1.0,
            meridional: 0.0,
            swirl: 0.0,
            totals: [stream.total_pressure, stream.total_temperature],
        };
        let (mut stations, mut entering) = (vec![], 0.0);
        for station in
            (0..=STATIONS).map(|at| ends[0] + (ends[1] - ends[0]) * at as f64 / STATIONS as f64)
        {
            let ((radius, area), row) = (
                section(station),
                bladed.iter().find(|own| (own.0[0]..=own.0[1]).contains(&station)),
            );
            let (moment, mut own) = (last.radius * last.swirl, Station { radius, ..last });
            entering = if row.is_some() { entering } else { moment };
            for _ in 0..12 {
                own.swirl = row.map_or(moment / radius, |&([front, back], lean, rate)| {
                    let (share, slip) = (
                        (station - front) / (back - front),
                        if section(back).0 > section(front).0 { SLIP } else { 1.0 },
                    );
                    (1.0 - share) * entering / radius
                        + share * (slip * rate * radius + own.meridional * lean)
                });
                let work = row.map_or(0.0, |row| row.2 * (radius * own.swirl - moment));
                let heating = (1.0 + work / (gas.specific_heat() * last.totals[1])).max(0.95);
                own.totals = [
                    gas.compressed(last.totals[0], heating.powf(EFFICIENCY.powf(work.signum()))),
                    last.totals[1] * heating,
                ];
                own.meridional = (flow / (own.pressure_and_density(&gas)[1] * area))
                    .min(MOST_MERIDIONAL_MACH * gas.sound(own.totals[1]));
            }
            stations.push(own);
            last = own;
        }
        Ok(Some(Self { path, ends, gas, stations }))
    }

    pub(super) fn exit_pressure(&self) -> f64 {
        self.stations[STATIONS].pressure_and_density(&self.gas)[0]
    }

    /// The density, velocity and pressure in SI, at a point in inches.
    pub(crate) fn at(&self, point: Point) -> (f64, Point, f64) {
        let station = self.path.height(&point).station;
        let own = self.stations[(((station - self.ends[0]) / (self.ends[1] - self.ends[0])
            * STATIONS as f64)
            .round() as usize)
            .min(STATIONS)];
        let ([pressure, density], [hub, casing]) =
            (own.pressure_and_density(&self.gas), self.path.walls(station));
        let (up, outwards) =
            ((casing - hub).normalize(), Point::new(0.0, point.y, point.z).normalize());
        (
            density,
            (Point::x() * up.y - outwards * up.x) * own.meridional
                + Point::x().cross(&outwards) * own.swirl,
            pressure,
        )
    }
}
