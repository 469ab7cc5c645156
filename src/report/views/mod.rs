//! Pictures of the grid, the flow and the boundaries.

mod annulus;
mod block;
mod canvas;
mod cuts;
mod patches;
mod scene;
mod sheet;

pub(super) use scene::{Scene, confirm_choice};

use self::canvas::Canvas;
use self::cuts::{Form, Source, View, along};
use super::axes::{Axes, Bounds, extremes, ticks, widened};
use super::html::{Html, figure, hex, html, note};
use super::units::{FlowUnits, Unit};
use super::{Subject, excuse};
use crate::Result;

/// The most room that a view takes, alone in its row and as one of two.
const LARGE: [f64; 2] = [960.0, 360.0];
const SMALL: [f64; 2] = [400.0, 290.0];
const BANDS: usize = 32;
const PAPER: [u8; 3] = [238, 243, 249];
/// The inside of a block, its grid lines and its edges.
const GRID_PALETTE: [[u8; 3]; 3] = [PAPER, [84, 112, 145], [23, 41, 61]];

/// A quantity that is drawn in colour, with one scale for all views.
struct Shading {
    class: &'static str,
    name: &'static str,
    unit: Unit,
    /// Its place in a sheet's values.
    slot: usize,
    range: [f64; 2],
    palette: Vec<[u8; 3]>,
}

pub(super) fn grid_and_flow(subject: &Subject) -> Result<Html> {
    let scene = match &subject.scene {
        Ok(scene) if scene.views.is_empty() => return Ok(scene.notes.clone()),
        Ok(scene) => scene,
        Err(error) => return Ok(excuse("Not shown", error)),
    };
    let shadings = shadings(subject, scene);
    let mut page = Html::default();
    let choices = shadings.iter().map(|shading| (shading.class, shading.name));
    for (at, (class, name)) in choices.chain([("grid", "Grid")]).enumerate() {
        page += html!(
            "<input type=radio name=show id='show-{}' {}><label for='show-{}'>{}</label>",
            class,
            if at == 0 { "checked" } else { "" },
            class,
            name
        );
    }
    let mut figures = Html::default();
    for view in &scene.views {
        for (title, axes) in windows(scene, view) {
            let mut layers = html!("<g class='layer grid'>{}</g>", grid(view, &axes));
            for shading in &shadings {
                layers +=
                    html!("<g class='layer {}'>{}</g>", shading.class, shading.draw(view, &axes));
            }
            let beside = if shadings.is_empty() { 0.0 } else { 68.0 };
            figures += figure(&title, framed(scene, view.labels, &axes, beside, layers), &[]);
        }
    }
    page += html!("<div class=views>{}</div>{}", figures, scene.notes);
    if let Some(name) = &scene.solution {
        let frames =
            if scene.rotates { " Mach numbers are relative in rotating blocks." } else { "" };
        page += note(&format!("Solution {name}.{frames}"));
    }
    Ok(page)
}

pub(super) fn boundaries(subject: &Subject) -> Result<Html> {
    match &subject.scene {
        Ok(scene) if !scene.blocks.is_empty() => patches::draw(scene),
        _ => Ok(Html::default()),
    }
}

fn shadings(subject: &Subject, scene: &Scene) -> Vec<Shading> {
    let pressure = FlowUnits::of(subject.system, scene.dimensional).pressure;
    let kinds = [
        ("mach", "Mach number", Unit::NONE, colorous::TURBO),
        ("pressure", "Static pressure", pressure, colorous::VIRIDIS),
    ];
    let shading =
        |(slot, (class, name, unit, colours)): (usize, (_, _, Unit, colorous::Gradient))| {
            let values = scene.views.iter().flat_map(View::sheets).flat_map(|sheet| &sheet.values);
            let range = widened(extremes(values.map(|value| value[slot] / unit.0))?);
            let palette = (0..BANDS).map(|at| colours.eval_rational(at + 1, BANDS + 2).as_array());
            Some(Shading { class, name, unit, slot, range, palette: palette.collect() })
        };
    kinds.into_iter().enumerate().filter_map(shading).collect()
}

/// The whole of a view, after a close-up if a far field dwarfs the body.
fn windows(scene: &Scene, view: &View) -> Vec<(String, Axes)> {
    let Some(whole) = sheet::bounds(view.sheets()) else { return vec![] };
    let near =
        body(scene, view).filter(|near| (1e-7..0.2).contains(&(near.longest() / whole.longest())));
    let Some(near) = near else {
        let is_long = whole.size()[0] > 3.0 * whole.size()[1];
        let room = if scene.views.len() > 1 && !is_long { SMALL } else { LARGE };
        return vec![(view.title.clone(), Axes::to_scale(whole, room))];
    };
    let near = near.padded([0.25, 0.4].map(|part| part * near.longest()));
    vec![
        ("Close up".into(), Axes::to_scale(near, SMALL)),
        (view.title.clone(), Axes::to_scale(whole, SMALL)),
    ]
}

/// Where a flat grid's walls are or, if it has none, where its points crowd.
fn body(scene: &Scene, view: &View) -> Option<Bounds> {
    let Form::Flat(normal) = scene.form else { return None };
    let patches = patches::patches(scene).unwrap_or_default().0;
    let walls = patches.iter().filter(|patch| patch.is_wall);
    let walls: Vec<_> = walls.map(|patch| patch.sheet(0, along(normal))).collect();
    let crowd = |d: usize| {
        let mut all: Vec<f64> = view
            .sheets()
            .flat_map(|sheet| &sheet.spots)
            .map(|at| at[d])
            .filter(|at| at.is_finite())
            .collect();
        let count = all.len();
        [count / 5, count * 2 / 3].map(|rank| *all.select_nth_unstable_by(rank, f64::total_cmp).1)
    };
    sheet::bounds(walls.iter()).or_else(|| Some(Bounds([0, 1].map(crowd))))
}

/// Pictures inside axes, or bare if the view is oblique.
fn framed(
    scene: &Scene,
    labels: Option<[&str; 2]>,
    axes: &Axes,
    beside: f64,
    inside: Html,
) -> Html {
    if let Some(labels) = labels {
        return axes.svg(&labels.map(|label| scene.length.label(label)), beside, inside);
    }
    let [width, height] = [axes.size[0] + beside + 18.0, axes.size[1] + 16.0];
    html!("<svg width={} viewBox='0 -8 {} {}'>{}</svg>", width, width, height, inside)
}

fn grid(view: &View, axes: &Axes) -> Html {
    let mut canvas = Canvas::new(axes);
    // Sinking the fill a little lets the lines on it show in an oblique view.
    let sunk = sheet::bounds(view.sheets()).map_or(0.0, |bounds| 3e-3 * bounds.longest());
    for sheet in view.sheets() {
        let spots = sheet.spots.iter().map(|&[u, v, nearness]| [u, v, nearness - sunk]).collect();
        sheet::Sheet { spots, values: vec![], ..*sheet }.fill(&mut canvas, |_| 1.0);
    }
    let lined = view.sheets().filter(|sheet| sheet.has_lines);
    lined.clone().for_each(|sheet| sheet.grid_lines(&mut canvas, 2));
    let width = if view.pieces.len() > 100 { 1 } else { 2 };
    lined.for_each(|sheet| sheet.outline(&mut canvas, 3, width));
    canvas.image(&GRID_PALETTE)
}

impl Shading {
    fn draw(&self, view: &View, axes: &Axes) -> Html {
        let ([low, high], [width, height]) = (self.range, axes.size);
        let part = |value: f64| (value - low) / (high - low);
        let mut canvas = Canvas::new(axes);
        for piece in &view.pieces {
            for sheet in piece.sheets.iter().filter(|sheet| !sheet.values.is_empty()) {
                let part = |at: usize| part(sheet.values[at][self.slot] / self.unit.0);
                let ink = |at: usize| 1.0 + part(at).clamp(1e-6, 0.9999) * BANDS as f64;
                match piece.source {
                    Source::Layer(..) => sheet.fill(&mut canvas, ink),
                    Source::Mean(_) => sheet.mix(&mut canvas, ink),
                }
            }
        }
        let mut drawing = canvas.image(&self.palette);
        let band = height / BANDS as f64;
        for (at, &colour) in self.palette.iter().rev().enumerate() {
            let top = at as f64 * band;
            drawing += html!(
                "<path fill='{}' d='M{} {}h12V{}h-12z'/>",
                hex(colour),
                width + 10.0,
                top,
                (top + band + 1.0).min(height)
            );
        }
        for (value, text) in ticks(self.range, height / 45.0) {
            let y = (1.0 - part(value)) * height + 4.0;
            drawing += html!("<text x={} y={}>{}</text>", width + 26.0, y, text);
        }
        drawing += html!(
            "<text class=mid transform='rotate(-90)' x={} y={}>{}</text>",
            -height / 2.0,
            width + 80.0,
            self.unit.label(self.name)
        );
        drawing
    }
}
