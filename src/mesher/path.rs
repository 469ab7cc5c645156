//! The flow path between hub and casing, and the surfaces of revolution in it.
//!
//! A station is a straight line from hub to casing. In an axial path it is radial and named by its x.
//! In any other it joins facing points of the walls, and is named by its distance along the path.

use super::plane::{Line, diffuse, running_sum};
use super::spacing::root;
use crate::grid::Point;
use crate::{Error, Result};

/// x and the radius.
pub(crate) type Meridional = nalgebra::Vector2<f64>;

/// A path with a steeper wall is not taken as axial.
const STEEPEST: f64 = 1.5;
/// The pieces of each wall of a path that is not axial.
const PIECES: usize = 2000;
const INCHES: (f64, &str) = (1.0, "in");
const CORRECT_WALLS: &str = "correct the hub and the casing in their files, and import them again";

pub(crate) struct FlowPath {
    hub: Line<Meridional>,
    casing: Line<Meridional>,
    is_axial: bool,
    /// How many of the unit that people see are in one of its own, and its symbol.
    shown: (f64, &'static str),
}

/// Where a point lies in the path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Height {
    pub station: f64,
    /// Along the station, as is the width.
    pub above_hub: f64,
    pub width: f64,
}

impl Height {
    pub fn below_casing(self) -> f64 {
        self.width - self.above_hub
    }
}

pub(crate) fn meridional(point: &Point) -> Meridional {
    Meridional::new(point.x, point.y.hypot(point.z))
}

impl FlowPath {
    /// Each wall is rows of x and radius, from either end. The casing is on the flow's left.
    pub fn new(hub: &[[f64; 2]], casing: &[[f64; 2]]) -> Result<Self> {
        let walls = [points("hub", hub)?, points("casing", casing)?];
        let is_gentle = |pair: &[Meridional]| {
            (pair[1].y - pair[0].y).abs() <= STEEPEST * (pair[1].x - pair[0].x).abs()
        };
        match walls
            .iter()
            .all(|wall| wall.windows(2).all(is_gentle))
            .then(|| Self::axial(hub, casing))
        {
            Some(Ok(path)) => Ok(path),
            _ => Ok(Self::curved(walls)),
        }
    }

    /// For walls along which x rises or falls.
    pub fn axial(hub: &[[f64; 2]], casing: &[[f64; 2]]) -> Result<Self> {
        Ok(Self {
            hub: by_x("hub", hub)?,
            casing: by_x("casing", casing)?,
            is_axial: true,
            shown: INCHES,
        })
    }

    fn curved([hub, mut casing]: [Vec<Meridional>; 2]) -> Self {
        let apart = |a: usize, b: usize| (hub[a] - casing[b]).norm();
        let (last_hub, last_casing) = (hub.len() - 1, casing.len() - 1);
        if apart(0, 0) + apart(last_hub, last_casing) > apart(0, last_casing) + apart(last_hub, 0) {
            casing.reverse();
        }
        let walls = [hub, casing].map(|wall| Line::measured(wall, |step| step.norm()));
        let at = |shares: Meridional| [0, 1].map(|n| walls[n].at(shares[n] * walls[n].end()));
        let width = |shares: Meridional| (at(shares)[1] - at(shares)[0]).norm();
        // Each step goes along the wall that keeps the line between them shorter.
        let (mut done, mut shares) = ([0, 0], vec![Meridional::zeros()]);
        while done != [PIECES; 2] {
            let after = |n: usize| {
                Meridional::from_fn(|d, _| (done[d] + usize::from(d == n)) as f64 / PIECES as f64)
            };
            let n = usize::from(
                done[0] == PIECES || done[1] < PIECES && width(after(1)) < width(after(0)),
            );
            shares.push(after(n));
            done[n] += 1;
        }
        let step = 0.25 * (walls[0].end() + walls[1].end()) / PIECES as f64;
        let reaches: Vec<f64> = shares.iter().map(|&own| 0.5 * width(own) / step + 20.0).collect();
        diffuse(&mut shares, |n| reaches[n].powi(2));
        let mut stations: Vec<[Meridional; 2]> = shares.into_iter().map(at).collect();
        let leftness =
            |pair: &[[Meridional; 2]]| (pair[1][0] - pair[0][0]).perp(&(pair[0][1] - pair[0][0]));
        if stations.windows(2).map(leftness).sum::<f64>() < 0.0 {
            stations.reverse();
        }
        let advance = |pair: &[[Meridional; 2]]| {
            0.5 * [0, 1].map(|n| (pair[1][n] - pair[0][n]).norm()).iter().sum::<f64>()
        };
        let places = running_sum(stations.windows(2).map(advance));
        let [hub, casing] = [0, 1].map(|n| Line {
            places: places.clone(),
            points: stations.iter().map(|own| own[n]).collect(),
        });
        Self { hub, casing, is_axial: false, shown: INCHES }
    }

    pub fn is_axial(&self) -> bool {
        self.is_axial
    }

    /// The ends of a station on hub and casing. Beyond its own ends the path goes on straight.
    pub fn walls(&self, station: f64) -> [Meridional; 2] {
        let ends = [&self.hub, &self.casing].map(|wall| wall.at(station));
        if self.is_axial {
            return ends.map(|end| Meridional::new(station, end.y));
        }
        let (beyond, up) =
            (station - station.clamp(0.0, self.hub.end()), (ends[1] - ends[0]).normalize());
        ends.map(|end| end + Meridional::new(up.y, -up.x) * beyond)
    }

    /// The point of a station at a height, which is given for its width.
    pub fn point(&self, station: f64, height: impl Fn(f64) -> f64) -> Meridional {
        let [hub, casing] = self.walls(station);
        let width = (casing - hub).norm();
        hub + (casing - hub) * (height(width) / width)
    }

    pub fn height(&self, point: &Point) -> Height {
        let point = meridional(point);
        let station = if self.is_axial { point.x } else { self.station_through(point) };
        let [hub, casing] = self.walls(station);
        let up = if self.is_axial { Meridional::y() } else { (casing - hub).normalize() };
        Height { station, above_hub: (point - hub).dot(&up), width: (casing - hub).dot(&up) }
    }

    fn station_through(&self, point: Meridional) -> f64 {
        const STRIDE: usize = 50;
        let (last, places) = (self.hub.places.len() - 1, &self.hub.places);
        let line =
            |n: usize| (point - self.hub.points[n], self.casing.points[n] - self.hub.points[n]);
        let distance = |n: usize| {
            let (arm, up) = line(n);
            (arm - up * (arm.dot(&up) / up.norm_squared()).clamp(0.0, 1.0)).norm_squared()
        };
        let behind = |n: usize| line(n).0.perp(&line(n).1);
        let nearest =
            (0..=last).step_by(STRIDE).map(|n| (distance(n), n)).min_by(|a, b| a.0.total_cmp(&b.0));
        let mut low = nearest.map_or(0, |own| own.1).min(last - STRIDE);
        while low > 0 && behind(low) < 0.0 {
            low -= STRIDE;
        }
        while low + STRIDE < last && behind(low + STRIDE) > 0.0 {
            low += STRIDE;
        }
        let mut high = low + STRIDE;
        if let Some(end) =
            [(low, behind(low) <= 0.0), (high, behind(high) >= 0.0)].into_iter().find(|own| own.1)
        {
            return places[end.0] + behind(end.0) / line(end.0).1.norm();
        }
        while high > low + 1 {
            let middle = (low + high) / 2;
            *(if behind(middle) > 0.0 { &mut low } else { &mut high }) = middle;
        }
        places[low] + (places[high] - places[low]) * behind(low) / (behind(low) - behind(high))
    }

    /// The radii of hub and casing at a station.
    pub fn radii(&self, station: f64) -> [f64; 2] {
        self.walls(station).map(|end| end.y)
    }

    /// The stations between which both walls are given.
    pub fn ends(&self) -> [f64; 2] {
        [self.hub.places[0].max(self.casing.places[0]), self.hub.end().min(self.casing.end())]
    }

    /// The smallest distance from hub to casing, and its station. It is negative where they cross.
    pub fn narrowest(&self) -> (f64, f64) {
        let [from, to] = self.ends();
        let places = self.hub.places.iter().chain(&self.casing.places).map(|x| x.max(from).min(to));
        let span = |station: f64| {
            let [hub, casing] = self.walls(station);
            if self.is_axial {
                return casing.y - hub.y;
            }
            let ahead: Meridional = self.walls(station + 1e-3 * (to - from)).iter().sum();
            (casing - hub).norm().copysign((ahead - hub - casing).perp(&(casing - hub)))
        };
        places
            .map(|station| (span(station), station))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default()
    }

    /// For a path in inches whose files may have been metric.
    pub fn shown_as(self, is_metric: bool) -> Self {
        Self { shown: if is_metric { (1e3 * crate::units::INCH, "mm") } else { INCHES }, ..self }
    }

    pub fn show_length(&self, length: f64) -> String {
        format!("{} {}", crate::units::with_digits(length * self.shown.0, 5), self.shown.1)
    }

    /// The middle of a station, for people.
    pub fn show(&self, station: f64) -> String {
        let middle = self.point(station, |width| 0.5 * width);
        let [x, radius] = [middle.x, middle.y].map(|own| self.show_length(own));
        if self.is_axial { format!("x = {x}") } else { format!("x = {x}, r = {radius}") }
    }

    /// The station at which the hub first reaches an x.
    pub fn station_at_x(&self, x: f64) -> f64 {
        if self.is_axial { x } else { root(self.ends(), |station| self.walls(station)[0].x - x) }
    }
}

fn points(name: &str, rows: &[[f64; 2]]) -> Result<Vec<Meridional>> {
    let mut rows = rows.to_vec();
    rows.dedup();
    let problem = if rows.len() < 2 {
        format!("the {name} has {} points, expected at least 2", rows.len())
    } else if let Some([x, radius]) = rows.iter().find(|row| row[1] <= 0.0) {
        format!("the {name} has radius {radius} at x = {x}, expected more than 0")
    } else {
        return Ok(rows.into_iter().map(Meridional::from).collect());
    };
    Err(Error::invalid(problem, CORRECT_WALLS))
}

fn by_x(name: &str, rows: &[[f64; 2]]) -> Result<Line<Meridional>> {
    let mut points = points(name, rows)?;
    if points[0].x > points[points.len() - 1].x {
        points.reverse();
    }
    match points.windows(2).find(|pair| pair[1].x <= pair[0].x) {
        Some(pair) => Err(Error::invalid(
            format!(
                "the {name} turns back or steps at x = {}, expected an axial flow path",
                pair[1].x
            ),
            format!("give --topology o-h, or {CORRECT_WALLS}"),
        )),
        None => Ok(Line { places: points.iter().map(|point| point.x).collect(), points }),
    }
}

/// The map between the stations and the `m` of an unrolled surface of revolution.
pub(super) struct Unrolled {
    pub m: Line<f64>,
    pub station: Line<f64>,
}

impl Unrolled {
    pub fn new([inlet, exit]: [f64; 2], surface: impl Fn(f64) -> Meridional) -> Self {
        const PIECES: u32 = 1000;
        let stations: Vec<f64> = (0..=PIECES)
            .map(|at| inlet + (exit - inlet) * f64::from(at) / f64::from(PIECES))
            .collect();
        let ms = running_sum(stations.windows(2).map(|pair| {
            let [from, to] = [surface(pair[0]), surface(pair[1])];
            2.0 * (to - from).norm() / (from.y + to.y)
        }));
        Self {
            m: Line { places: stations.clone(), points: ms.clone() },
            station: Line { places: ms, points: stations },
        }
    }
}
