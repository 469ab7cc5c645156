//! Line charts.

use super::axes::{Axes, Bounds, is_drawable};
use super::html::{Html, figure, hex, html, note};

/// A longer line keeps only the extremes of each of this many stretches.
const STRETCHES: usize = 400;

/// Lines over shared axes. Points that are not finite break their line.
pub(crate) struct Chart {
    title: String,
    labels: [String; 2],
    lines: Vec<(String, Vec<[f64; 2]>)>,
    guides: Vec<(String, [[f64; 2]; 2])>,
    to_scale: bool,
    has_marks: bool,
    size: [f64; 2],
}

/// The colour of the line or the boundary with this number.
pub(super) fn colour(number: usize) -> [u8; 3] {
    colorous::TABLEAU10[number % 10].as_array()
}

impl Chart {
    pub(crate) fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        let labels = [x_label.into(), y_label.into()];
        let size = [270.0, 200.0];
        Self {
            title: title.into(),
            labels,
            lines: vec![],
            guides: vec![],
            to_scale: false,
            has_marks: false,
            size,
        }
    }

    /// Gives both axes one scale, as a shape needs.
    pub(crate) fn with_equal_scales(self) -> Self {
        Self { to_scale: true, ..self }
    }

    /// Marks every point of every line.
    pub(crate) fn with_marks(self) -> Self {
        Self { has_marks: true, ..self }
    }

    /// Adds points that no line joins.
    pub(crate) fn dots(&mut self, name: &str, points: Vec<[f64; 2]>) {
        self.lines.push((
            name.into(),
            points.into_iter().flat_map(|point| [point, [f64::NAN; 2]]).collect(),
        ));
    }

    pub(crate) fn large(self) -> Self {
        Self { size: [620.0, 400.0], ..self }
    }

    /// Adds a faint straight line, named at its end.
    pub(crate) fn guide(&mut self, name: &str, ends: [[f64; 2]; 2]) {
        if ends.as_flattened().iter().all(|&value| is_drawable(value)) {
            self.guides.push((name.into(), ends));
        }
    }

    /// Adds a line; one with an empty name stays out of the legend.
    pub(crate) fn line(&mut self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) {
        self.lines.push((name.into(), thinned(points.into_iter().collect())));
    }

    pub(crate) fn draw(&self) -> Html {
        let points = self.lines.iter().flat_map(|line| line.1.iter().copied());
        let Some(bounds) = Bounds::of(points.chain(self.guides.iter().flat_map(|it| it.1))) else {
            return figure(&self.title, note("There are no finite values to draw."), &[]);
        };
        let axes = match self.to_scale {
            true => Axes::to_scale(bounds, [460.0, 340.0]),
            false => Axes::stretched(bounds, self.size),
        };
        let (mut paths, mut legend) = (Html::default(), vec![]);
        for (name, ends) in &self.guides {
            let [[from_x, from_y], [x, y]] = ends.map(|end| axes.place(end));
            paths += html!("<path class=guide d='M{} {}L{} {}'/>", from_x, from_y, x, y);
            paths += html!("<text class=mid x={} y={}>{}</text>", x + 9.0, y - 1.0, name);
        }
        for (number, (name, points)) in self.lines.iter().enumerate() {
            let (mut steps, mut marks) = (Html::default(), Html::default());
            for run in points.split(|point| !point.iter().all(|&value| is_drawable(value))) {
                for (at, [x, y]) in run.iter().map(|&point| axes.place(point)).enumerate() {
                    steps += html!("{}{} {}", if at == 0 { "M" } else { "L" }, x, y);
                    if self.has_marks || run.len() == 1 {
                        // The empty step makes a dot.
                        marks += html!("M{} {}h0", x, y);
                    }
                }
            }
            for (class, steps) in
                [("line", steps), ("line dot", marks)].into_iter().filter(|path| !path.1.is_empty())
            {
                paths += html!(
                    "<path class='{}' stroke='{}' d='{}'/>",
                    class,
                    hex(colour(number)),
                    steps
                );
            }
            legend.extend((!name.is_empty()).then(|| (colour(number), name.clone())));
        }
        figure(&self.title, axes.svg(&self.labels, 0.0, paths), &legend)
    }
}

fn thinned(points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    if points.len() <= 4 * STRETCHES {
        return points;
    }
    let ends = |stretch: &[[f64; 2]]| {
        let by_height = |a: &usize, b: &usize| stretch[*a][1].total_cmp(&stretch[*b][1]);
        let all = 0..stretch.len();
        let mut kept = [all.clone().min_by(by_height), all.max_by(by_height)];
        kept.sort();
        kept.map(|at| stretch[at.unwrap_or(0)])
    };
    let middle = points.chunks(points.len() / STRETCHES).flat_map(ends);
    points.first().copied().into_iter().chain(middle).chain(points.last().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_spike_and_both_ends() {
        let point = |at: i32| [at.into(), if at == 54_321 { 9.0 } else { 0.0 }];
        let kept = thinned((0..100_000).map(point).collect());
        assert!(
            kept.len() < 1000 && [0, 54_321, 99_999].iter().all(|&at| kept.contains(&point(at)))
        );
    }
}
