//! Points and lines on a blade-to-blade surface, unrolled so that angles are true.

use std::ops::{Add, Mul, Sub};

/// `m` is the integral of meridional length over radius, and `theta` is right-handed about +x.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Flat {
    pub m: f64,
    pub theta: f64,
}

impl Flat {
    pub fn dot(self, other: Self) -> f64 {
        self.m * other.m + self.theta * other.theta
    }

    pub fn cross(self, other: Self) -> f64 {
        self.m * other.theta - self.theta * other.m
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn unit(self) -> Self {
        self * (1.0 / self.length())
    }

    /// Turned a quarter, from `m` towards `theta`.
    pub fn normal(self) -> Self {
        Self { m: -self.theta, theta: self.m }
    }

    pub fn towards(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }
}

impl Add for Flat {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { m: self.m + other.m, theta: self.theta + other.theta }
    }
}

impl Sub for Flat {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { m: self.m - other.m, theta: self.theta - other.theta }
    }
}

impl Mul<f64> for Flat {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { m: self.m * factor, theta: self.theta * factor }
    }
}

/// A grid on an unrolled surface, with i fastest.
#[derive(Clone)]
pub(super) struct Sheet {
    pub width: usize,
    pub points: Vec<Flat>,
}

impl Sheet {
    /// With so many cells in each direction.
    pub fn filled([along, across]: [usize; 2], point: Flat) -> Self {
        Self { width: along + 1, points: vec![point; (along + 1) * (across + 1)] }
    }

    /// From its grid lines across, which are equally long.
    pub fn of_columns(columns: &[Vec<Flat>]) -> Self {
        let rows = (0..columns[0].len()).flat_map(|k| columns.iter().map(move |line| line[k]));
        Self { width: columns.len(), points: rows.collect() }
    }

    pub fn cells(&self) -> [usize; 2] {
        [self.width - 1, self.points.len() / self.width - 1]
    }

    pub fn at(&self, [i, k]: [usize; 2]) -> Flat {
        self.points[k * self.width + i]
    }
}

/// Points with the length of the line up to each, or with any other rising measure.
pub(super) struct Line<T> {
    pub places: Vec<f64>,
    pub points: Vec<T>,
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>> Line<T> {
    pub fn measured(points: Vec<T>, length: impl Fn(T) -> f64) -> Self {
        let steps = points.windows(2).map(|pair| length(pair[1] - pair[0]));
        Self { places: running_sum(steps), points }
    }

    pub fn end(&self) -> f64 {
        self.places[self.places.len() - 1]
    }

    /// Linear between the points, and constant beyond the ends.
    pub fn at(&self, place: f64) -> T {
        let next = self.places.partition_point(|&at| at < place).clamp(1, self.places.len() - 1);
        let share = (place - self.places[next - 1]) / (self.places[next] - self.places[next - 1]);
        self.points[next - 1] + (self.points[next] - self.points[next - 1]) * share.clamp(0.0, 1.0)
    }
}

/// Zero, and then the sum after each step.
pub(super) fn running_sum(steps: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut sums = vec![0.0];
    steps.into_iter().for_each(|step| sums.push(sums[sums.len() - 1] + step));
    sums
}

/// As [`diffuse`], for values round a loop.
pub(super) fn diffuse_round<T>(values: &mut [T], strength: f64)
where
    T: Copy + Add<Output = T> + Mul<f64, Output = T>,
{
    let mut laps = values.repeat(3);
    diffuse(&mut laps, |_| strength);
    values.copy_from_slice(&laps[values.len()..][..values.len()]);
}

/// Solves `new - strength * (second difference of new) = old`, with the ends held.
pub(super) fn diffuse<T>(values: &mut [T], strength: impl Fn(usize) -> f64)
where
    T: Copy + Add<Output = T> + Mul<f64, Output = T>,
{
    let last = values.len() - 1;
    let mut carried = vec![0.0; last];
    for at in 1..last {
        let strength = strength(at);
        let scale = 1.0 / (1.0 + strength * (2.0 - carried[at - 1]));
        carried[at] = strength * scale;
        values[at] = (values[at] + values[at - 1] * strength) * scale;
    }
    for at in (1..last).rev() {
        values[at] = values[at] + values[at + 1] * carried[at];
    }
}
