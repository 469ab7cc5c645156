//! A blade's sections, and its place in the flow path.

use super::chart::Chart;
use super::html::Html;
use super::units::Unit;
use super::{Subject, excuse};
use crate::Result;
use crate::case::blade::{Conditions, Part, Shape, State};
use crate::tree::Node;
use crate::units::{INCH, Quantity};

const SECTIONS: usize = 5;

pub(super) fn section(subject: &Subject) -> Result<Html> {
    let root = subject.case.root();
    let length = Unit::of(subject.system, Quantity::Length);
    let draw =
        |state| draw(root, state, length).unwrap_or_else(|error| excuse("Not shown", &error));
    Ok(State::ALL.into_iter().map(draw).collect())
}

fn draw(root: &Node, state: State, length: Unit) -> Result<Html> {
    let Some(shape) = Shape::read(root, state)? else { return Ok(Html::default()) };
    let conditions = Conditions::read(root, state)?;
    Ok(Html::from_iter([
        sections(&shape, state, length),
        flow_path(&shape, conditions, state, length),
    ]))
}

fn sections(shape: &Shape, state: State, length: Unit) -> Html {
    let shown = |point: [f64; 2]| point.map(|inches| inches * INCH / length.0);
    let title = format!("{} shape: sections from hub to tip", state.name());
    let mut chart = Chart::new(&title, &length.label("x"), &length.label("y")).with_equal_scales();
    let count = shape.slices.len();
    let drawn = count.min(SECTIONS);
    for at in (0..drawn).map(|at| at * (count - 1) / (drawn - 1).max(1)) {
        let closed = shape.slices[at].iter().chain(shape.slices[at].first());
        chart.line(&format!("Slice {}", at + 1), closed.map(|point| shown([point[0], point[1]])));
    }
    chart.draw()
}

fn flow_path(shape: &Shape, conditions: Option<Conditions>, state: State, length: Unit) -> Html {
    let shown = |point: [f64; 2]| point.map(|inches| inches * INCH / length.0);
    let title = format!("{} shape: meridional view", state.name());
    let mut chart = Chart::new(&title, &length.label("x"), &length.label("r")).with_equal_scales();
    let shift = conditions.as_ref().and_then(|conditions| conditions.stack_axis).unwrap_or(0.0);
    let project = |&[x, y, z]: &[f64; 3]| shown([x + shift, y.hypot(z)]);
    let by_x = |a: &&[f64; 3], b: &&[f64; 3]| a[0].total_cmp(&b[0]);
    let leading = shape.slices.iter().filter_map(|slice| slice.iter().min_by(by_x));
    let trailing = shape.slices.iter().rev().filter_map(|slice| slice.iter().max_by(by_x));
    chart.line("Blade", leading.clone().chain(trailing).chain(leading.take(1)).map(project));
    for (name, wall) in conditions.into_iter().flat_map(|c| [("Hub", c.hub), ("Casing", c.casing)])
    {
        if !wall.is_empty() {
            chart.line(name, wall.into_iter().map(shown));
        }
    }
    chart.draw()
}
