//! A blade's sections, and its place in the flow path.

use super::chart::Chart;
use super::html::Html;
use super::units::Unit;
use super::{Subject, excuse};
use crate::Result;
use crate::case::blade::{Conditions, Part, Shape, State, row};
use crate::tree::Node;
use crate::units::{INCH, Quantity};

const SECTIONS: usize = 5;

pub(super) fn section(subject: &Subject) -> Result<Html> {
    let root = subject.case.root();
    let length = Unit::of(subject.system, Quantity::Length);
    let of_row = |number: usize| -> Html {
        let (root, name) = (
            row::view(root, number),
            if row::count(root) > 1 { format!("Row {number}, ") } else { String::new() },
        );
        let draw = |state| {
            draw(&root, state, &name, length).unwrap_or_else(|error| excuse("Not shown", &error))
        };
        State::ALL.into_iter().map(draw).collect()
    };
    let aerofoil = row::aerofoil(root)?.map(|points| {
        let mut chart =
            Chart::new("The aerofoil", "x over the chord", "y over the chord").with_equal_scales();
        chart.line("Outline", points);
        chart.draw()
    });
    Ok((1..=row::count(root)).map(of_row).chain(aerofoil).collect())
}

fn draw(root: &Node, state: State, row: &str, length: Unit) -> Result<Html> {
    let Some(shape) = Shape::read(root, state)? else { return Ok(Html::default()) };
    let conditions = Conditions::read(root, state)?;
    let state = &format!("{row}{}", state.name());
    Ok(Html::from_iter([
        sections(&shape, state, length),
        flow_path(&shape, conditions, state, length),
    ]))
}

fn sections(shape: &Shape, state: &str, length: Unit) -> Html {
    let shown = |point: [f64; 2]| point.map(|inches| inches * INCH / length.0);
    let title = format!("{state} shape: sections from hub to tip");
    let mut chart = Chart::new(&title, &length.label("x"), &length.label("y")).with_equal_scales();
    let count = shape.slices.len();
    let drawn = count.min(SECTIONS);
    for at in (0..drawn).map(|at| at * (count - 1) / (drawn - 1).max(1)) {
        let closed = shape.slices[at].iter().chain(shape.slices[at].first());
        chart.line(&format!("Slice {}", at + 1), closed.map(|point| shown([point[0], point[1]])));
    }
    chart.draw()
}

fn flow_path(shape: &Shape, conditions: Option<Conditions>, state: &str, length: Unit) -> Html {
    let shown = |point: [f64; 2]| point.map(|inches| inches * INCH / length.0);
    let title = format!("{state} shape: meridional view");
    let mut chart = Chart::new(&title, &length.label("x"), &length.label("r")).with_equal_scales();
    let shift = conditions.as_ref().and_then(|conditions| conditions.stack_axis).unwrap_or(0.0);
    let project = |&[x, y, z]: &[f64; 3]| shown([x + shift, y.hypot(z)]);
    let (Some(root), Some(tip)) = (shape.slices.first(), shape.slices.last()) else {
        return chart.draw();
    };
    // In a path of any slope, the edges are the points that lie farthest apart.
    let edges = |slice: &[[f64; 3]]| {
        let farthest = |[x, r]: [f64; 2]| {
            slice
                .iter()
                .map(project)
                .max_by(|a, b| (a[0] - x).hypot(a[1] - r).total_cmp(&(b[0] - x).hypot(b[1] - r)))
                .unwrap_or_default()
        };
        let one = farthest(farthest(project(&root[0])));
        [one, farthest(one)]
    };
    let across = |slice: &[[f64; 3]], from: usize| {
        let (mut points, [x, r]): (Vec<[f64; 2]>, _) =
            (slice.iter().map(project).collect(), edges(slice)[from]);
        points.sort_by(|a, b| (a[0] - x).hypot(a[1] - r).total_cmp(&(b[0] - x).hypot(b[1] - r)));
        points
    };
    let side = |edge: usize| shape.slices.iter().map(move |slice| edges(slice)[edge]);
    chart.line("Blade", side(0).chain(across(tip, 0)).chain(side(1).rev()).chain(across(root, 1)));
    for (name, wall) in conditions.into_iter().flat_map(|c| [("Hub", c.hub), ("Casing", c.casing)])
    {
        if !wall.is_empty() {
            chart.line(name, wall.into_iter().map(shown));
        }
    }
    chart.draw()
}
