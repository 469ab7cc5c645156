//! Tells what grid files whose names differ only in a number are: blocks, steps or cases.

use std::ops::Range;

use super::fit::{Fit, fit};
use super::recognize::Item;
use super::source::Source;
use crate::Result;
use crate::formats::plot3d::Kind;
use crate::grid::{Coordinates, Point, indices};

/// What grid files whose names differ only in a number stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum NumberedGrids {
    /// The blocks of one grid.
    Blocks,
    /// One grid at several times.
    Steps,
    /// A case each.
    Cases,
}

/// One of the files that hold a grid's blocks between them.
#[derive(Clone)]
pub(super) struct Part {
    /// Its file's name up to the end of its number.
    stem: String,
    number: Option<u64>,
    pub blocks: Range<usize>,
}

fn stem_of(grid: &Item) -> String {
    let name = grid.found.name();
    let after = grid.name.series.as_ref().and_then(|series| series.0.split_once('/'));
    name[..name.len() - after.map_or(0, |parts| parts.1.len())].to_owned()
}

/// What follows a stem in a name, if the stem's number ends there.
fn after<'a>(name: &'a str, stem: &str) -> Option<&'a str> {
    name.strip_prefix(stem).filter(|rest| !rest.starts_with(|letter: char| letter.is_ascii_digit()))
}

pub(super) fn parts(grids: &[&Item]) -> Vec<Part> {
    let mut end = 0;
    let part = |grid: &&Item| {
        let start = end;
        end += grid.sizes().len();
        Part { stem: stem_of(grid), number: grid.name.number(), blocks: start..end }
    };
    grids.iter().map(part).collect()
}

/// Where a solution lies on a grid of these parts, and its name without the part's number. It covers
/// the whole grid, or else the part whose stem or number it has.
pub(super) fn fit_among(
    solution: &Item,
    parts: &[Part],
    sizes: &[[usize; 3]],
    grid_name: &str,
) -> Result<(Fit, String)> {
    let name = solution.found.name();
    let joined = |start: &str, rest: &str| {
        format!(
            "{}{rest}",
            start
                .trim_end_matches(|letter: char| letter.is_ascii_digit())
                .trim_end_matches(['_', '-', '.'])
        )
    };
    let by_stem =
        parts.iter().find_map(|part| Some((part, joined(&part.stem, after(&name, &part.stem)?))));
    let by_number = || {
        let (start, rest) = solution.name.series.as_ref()?.0.split_once('/')?;
        Some((
            parts.iter().find(|part| part.number == solution.name.number())?,
            joined(start, rest),
        ))
    };
    // A body force's number is its block's.
    let is_part = solution.sizes().len() < sizes.len() && solution.kind() != Some(Kind::BodyForce);
    match by_stem.or_else(by_number).filter(|_| is_part) {
        Some((part, shared)) => {
            let own = fit(solution, &sizes[part.blocks.clone()], grid_name)?;
            Ok((Fit { first_block: part.blocks.start + own.first_block, ..own }, shared))
        }
        None => Ok((fit(solution, sizes, grid_name)?, name)),
    }
}

fn blocks_of(grid: &Item) -> impl Iterator<Item = Coordinates> {
    let source = grid.reader().map(Source::new);
    // A block that cannot be read stops the import later, with its place.
    (0..grid.sizes().len()).filter_map(move |index| source.as_ref()?.coordinates(index).ok())
}

/// Whether the middle of one block is nearer to an inner point of the other than to any on its faces.
fn lies_within(inner: &Coordinates, outer: &Coordinates) -> bool {
    let (middle, size) = (inner.point(inner.size().map(|count| count / 2)), outer.size());
    let distance = |at: &[usize; 3]| (outer.point(*at) - middle).norm_squared();
    let nearest = indices(size).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearest.is_none_or(|at| (0..3).all(|d| size[d] <= 2 || (1..size[d] - 1).contains(&at[d])))
}

fn corners(grid: &Item) -> Vec<Point> {
    let own = |block: Coordinates| {
        indices([2; 3])
            .map(move |at| block.point(std::array::from_fn(|d| at[d] * (block.size()[d] - 1))))
    };
    blocks_of(grid).flat_map(own).collect()
}

/// Why two or more files are the blocks of one grid, if they are. A grid that moves overlaps itself
/// from step to step or leaves a gap, and has no run of solutions for each of its steps.
pub(super) fn why_blocks(grids: &[&Item], items: &[Item]) -> Option<&'static str> {
    let [first, second] = [grids[0], grids[1]].map(|grid| blocks_of(grid).next());
    let (first, second) = first.zip(second)?;
    if lies_within(&first, &second) || lies_within(&second, &first) {
        return None;
    }
    let has_run = |grid: &&Item| {
        let stem = stem_of(grid);
        let is_step = |item: &&Item| {
            item.kind().is_some()
                && item.found.folder() == grid.found.folder()
                && after(&item.found.name(), &stem).is_some()
                && stem_of(item) != stem
        };
        items.iter().filter(is_step).count() > 1
    };
    let own = corners(grids[0]);
    let reach = own.iter().map(|corner| (corner - own[0]).norm()).fold(0.0, f64::max);
    let touches = |grid: &&Item| {
        corners(grid).iter().any(|a| own.iter().any(|b| (a - b).norm() <= 1e-5 * reach))
    };
    match grids.iter().all(has_run) {
        true => Some("they lie apart, and each has its own run of solutions"),
        false => grids[1..].iter().any(touches).then_some("they lie side by side"),
    }
}
