//! Chooses the views that suit a grid, and the surface of each block that they show.

use nalgebra::Rotation3;

use super::annulus::{Directions, Walls, angle, lies_round_x, meridional, wrapped};
use super::block::{Block, best, mean};
use super::canvas::Spot;
use super::sheet::Sheet;
use crate::grid::{Axis, Point};
use crate::report::axes::extremes;

const SPANS: [(f64, &str); 3] =
    [(0.1, "near the hub"), (0.5, "at mid-span"), (0.9, "near the tip")];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    /// Solid blocks round the x axis.
    Annulus,
    /// At most one cell thick, and seen along this coordinate.
    Flat(usize),
    /// Surfaces in space.
    Surface,
    Solid,
}

/// Where a sheet's values come from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// The cells at this index.
    Layer(Axis, usize),
    /// The mean along this axis.
    Mean(Axis),
}

/// A block's part in a view: sheets of one size, which share their values.
pub(super) struct Piece {
    pub block: usize,
    pub source: Source,
    pub sheets: Vec<Sheet>,
}

pub(super) struct View {
    pub title: String,
    /// `None` for an oblique view.
    pub labels: Option<[&'static str; 2]>,
    pub pieces: Vec<Piece>,
}

impl View {
    pub(super) fn sheets(&self) -> impl Iterator<Item = &Sheet> + Clone {
        self.pieces.iter().flat_map(|piece| &piece.sheets)
    }
}

/// The two coordinates that show when looking along the third.
fn across(normal: usize) -> [usize; 2] {
    Axis::ALL[normal].others().map(Axis::index)
}

pub(super) fn along(normal: usize) -> impl Fn(Point) -> Spot + Copy {
    let [u, v] = across(normal);
    move |point| [point[u], point[v], 0.0]
}

/// Seen from above and from the side, with `ahead` running away to the right.
pub(super) fn oblique(ahead: Point, up: Point) -> impl Fn(Point) -> Spot + Copy {
    let eye = (ahead.cross(&up) - 0.55 * ahead + 0.5 * up).normalize();
    let right = up.cross(&eye).normalize();
    let above = eye.cross(&right);
    move |point| [point.dot(&right), point.dot(&above), point.dot(&eye)]
}

fn extent(blocks: &[Block], d: usize) -> [f64; 2] {
    extremes(blocks.iter().flat_map(|block| &block.grid.xyz[d]).copied()).unwrap_or_default()
}

impl Form {
    pub(super) fn of(blocks: &[Block]) -> Self {
        let thickness = blocks.iter().map(|block| block.last(block.thinnest())).max().unwrap_or(0);
        let turns =
            |block: &Block| block.rate != 0.0 || block.passages > 1.001 && turns_about_x(block);
        let is_round =
            || 2 * blocks.iter().filter(|block| lies_round_x(block)).count() > blocks.len();
        if thickness > 0 && (blocks.iter().any(turns) || is_round()) {
            return Self::Annulus;
        }
        if thickness > 1 {
            return Self::Solid;
        }
        let facets: Vec<_> = blocks.iter().flat_map(|b| b.facets(b.thinnest(), 0)).collect();
        let facing = |d: usize| mean(&facets, |_, normal| normal[d].abs());
        let normal = best([2, 1, 0], facing);
        match thickness {
            _ if facing(normal) > 0.98 || facets.is_empty() => Self::Flat(normal),
            0 => Self::Surface,
            _ => Self::Solid,
        }
    }

    pub(super) fn views(self, blocks: &[Block]) -> Vec<View> {
        let whole = |project: &dyn Fn(Point) -> Spot| {
            let piece =
                |(at, block): (usize, &Block)| cut(at, block, block.thinnest(), 0.0, project);
            blocks.iter().enumerate().map(piece).collect()
        };
        let mut views = match self {
            Self::Annulus => annulus_views(blocks),
            Self::Flat(normal) => {
                vec![plane_view("Whole grid".into(), normal, whole(&along(normal)))]
            }
            Self::Surface => {
                let pieces = whole(&oblique(Point::x(), Point::z()));
                vec![View { title: "Surface, with z upwards".into(), labels: None, pieces }]
            }
            Self::Solid => [2, 1].map(|normal| middle_view(blocks, normal)).into(),
        };
        views.retain(|view| !view.pieces.is_empty());
        views
    }
}

/// False if the block repeats by a shift. Blocks lie in the machine's frame, whose axis is x.
fn turns_about_x(block: &Block) -> bool {
    let sides = block.zone.connections().unwrap_or_default();
    sides.iter().filter_map(|side| side.periodicity()).any(|motion| motion.angles != [0.0; 3])
}

fn cut(at: usize, block: &Block, axis: Axis, layer: f64, project: impl Fn(Point) -> Spot) -> Piece {
    let cell = (layer as usize).min(block.last(axis).saturating_sub(1));
    let sheets = vec![block.sheet(axis, layer, project)];
    Piece { block: at, source: Source::Layer(axis, cell), sheets }
}

fn plane_view(title: String, normal: usize, pieces: Vec<Piece>) -> View {
    View { title, labels: Some(across(normal).map(|d| ["x", "y", "z"][d])), pieces }
}

fn middle_view(blocks: &[Block], normal: usize) -> View {
    let [low, high] = extent(blocks, normal);
    // Blocks often meet exactly in the middle; a little off it, only one of them is cut.
    let target = low + 0.5001 * (high - low);
    let piece = |(at, block): (usize, &Block)| {
        let axis = best(Axis::ALL, |axis| {
            mean(&block.facets(axis, block.last(axis) / 2), |_, facing| facing[normal].abs())
        });
        let layer = block.crossing(axis, |point| point[normal], target)?;
        Some(cut(at, block, axis, layer, along(normal)))
    };
    let title = format!("Grid surfaces near the middle in {}", ["x", "y", "z"][normal]);
    plane_view(title, normal, blocks.iter().enumerate().filter_map(piece).collect())
}

fn annulus_views(blocks: &[Block]) -> Vec<View> {
    let directions: Vec<Directions> = blocks.iter().map(Directions::of).collect();
    let side = |(at, own): (usize, &Directions)| Piece {
        block: at,
        source: Source::Mean(own.pitch),
        sheets: own.side_view(&blocks[at]).into(),
    };
    let pieces = directions.iter().enumerate().map(side).collect();
    let title = "Meridional view, averaged over the pitch".into();
    let mut views = vec![View { title, labels: Some(["x", "r"]), pieces }];
    let has_pitch = blocks.iter().zip(&directions).any(|(block, own)| block.last(own.pitch) > 1);
    if let Some(walls) = Walls::find(blocks, &directions).filter(|_| has_pitch) {
        views.extend(SPANS.map(|span| blade_to_blade(blocks, &directions, &walls, span)));
    }
    views
}

fn blade_to_blade(
    blocks: &[Block],
    directions: &[Directions],
    walls: &Walls,
    (span, name): (f64, &str),
) -> View {
    let piece = |(at, block): (usize, &Block)| {
        let axis = directions[at].span;
        let layer = block.crossing(axis, |point| walls.span(point), span + 1e-4)?;
        let mut piece = cut(at, block, axis, layer, Into::into);
        if let Some(pitch) = directions[at].pitch_angle(block, blocks.len() == 1) {
            let turn = Rotation3::from_euler_angles(pitch, 0.0, 0.0);
            piece.sheets.push(block.sheet(axis, layer, |point| (turn * point).into()));
        }
        Some((layer.fract() != 0.0, piece))
    };
    // A block that only comes near the span goes under those that the span passes through.
    let mut found: Vec<_> = blocks.iter().enumerate().filter_map(piece).collect();
    found.sort_by_key(|found| found.0);
    let mut pieces: Vec<Piece> = found.into_iter().map(|found| found.1).collect();
    let points =
        || pieces.iter().flat_map(|piece| &piece.sheets[0].spots).map(|&at| Point::from(at));
    let reach = |d: usize| extremes(points().map(|at| meridional(at)[d])).unwrap_or_default();
    let [[first, last], [inner, outer]] = [0, 1].map(reach);
    let middle = angle(points().sum());
    // Unrolling along x would crush the radial part of an impeller.
    let is_axial = outer - inner < 0.7 * (last - first);
    for sheet in pieces.iter_mut().flat_map(|piece| &mut piece.sheets) {
        match is_axial {
            true => unroll(sheet, middle, 0.5 * (inner + outer)),
            false => sheet.spots.iter_mut().for_each(|spot| *spot = [spot[1], spot[2], 0.0]),
        }
    }
    let title = format!("Blade to blade {name} ({}% span)", (100.0 * span).round());
    View { title, labels: Some(if is_axial { ["x", "rθ"] } else { ["y", "z"] }), pieces }
}

/// Lays points in space flat on a cylinder, without a jump where the angle wraps round.
fn unroll(sheet: &mut Sheet, middle: f64, radius: f64) {
    let row = sheet.size[0];
    let mut angles: Vec<f64> = Vec::with_capacity(sheet.spots.len());
    for (at, spot) in sheet.spots.iter_mut().enumerate() {
        let before =
            at.checked_sub(if at % row == 0 { row } else { 1 }).map_or(0.0, |at| angles[at]);
        angles.push(before + wrapped(angle((*spot).into()) - middle - before));
        *spot = [spot[0], radius * angles[at], 0.0];
    }
}
