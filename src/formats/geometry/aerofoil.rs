//! An aerofoil's outline: Selig's one loop, Lednicer's two sides, or columns that are named for the sides.

use super::table::Table;
use crate::formats::text::whole;
use crate::{Error, Result};

/// The ends of a loop lie within this share of its chord of each other.
const WIDEST_BASE: f64 = 0.1;

fn joined(mut upper: Vec<[f64; 2]>, lower: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    upper.reverse();
    upper.extend(lower);
    upper
}

fn pairs<'a>(rows: impl IntoIterator<Item = &'a Vec<f64>>, [x, y]: [usize; 2]) -> Vec<[f64; 2]> {
    rows.into_iter().map(|row| [row[x], row[y]]).collect()
}

/// The points of the loop, in the file's units. `None` for a table of something else.
pub(crate) fn outline(table: &Table) -> Result<Option<Vec<[f64; 2]>>> {
    let column = |start: char, words: &[&str]| {
        table
            .names
            .iter()
            .position(|own| own.starts_with(start) && words.iter().any(|word| own.contains(word)))
    };
    let side = |words: &[&str]| {
        Some(pairs(table.rows(), [column('x', words).or(column('x', &[""]))?, column('y', words)?]))
    };
    if let Some((upper, lower)) = side(&["upper", "suction"]).zip(side(&["lower", "pressure"])) {
        return Ok(Some(joined(upper, lower)));
    }
    let named = |stems: &[&str]| {
        table.names.iter().position(|own| {
            own.split(['_', '(', '[', '/']).next().is_some_and(|stem| stems.contains(&stem))
        })
    };
    let columns =
        match (named(&["x", "axial"]), named(&["y", "tangential"]), named(&["z", "r", "radius"])) {
            (Some(x), Some(y), None) => [x, y],
            _ if table.columns() == 2 => [0, 1],
            _ => return Ok(None),
        };
    let (mut points, last_line) = (
        pairs(table.rows(), columns),
        table.blocks.last().map_or(0, |own| own.line + own.rows.len() - 1),
    );
    if table
        .names
        .get(1)
        .is_some_and(|own| own.replace([' ', '-'], "_").starts_with("half_thickness"))
    {
        return Ok(Some(joined(points.clone(), points.iter().map(|&[x, y]| [x, -y]).collect())));
    }
    let apart = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    if let [Some(upper @ 3..), Some(lower @ 3..)] = points[0].map(whole)
        && (table.blocks[0].rows.len() == 1 || points.len() == 1 + upper + lower)
    {
        if points.len() != 1 + upper + lower {
            let problem = format!(
                "found {} points, expected {upper} and {lower} as line {} says",
                points.len() - 1,
                table.blocks[0].line
            );
            return Err(Error::invalid(
                problem,
                "correct the counts; if the file was cut short, copy it again",
            )
            .at_line(last_line));
        }
        let lower = points.split_off(1 + upper);
        points = joined(points.split_off(1), lower);
    } else if let [upper, lower] = &table.blocks[..]
        && apart(points[0], points[upper.rows.len()]) < apart(points[0], points[points.len() - 1])
        && apart(points[0], points[upper.rows.len()])
            < WIDEST_BASE * apart(points[0], points[upper.rows.len() - 1])
    {
        points = joined(pairs(&upper.rows, columns), pairs(&lower.rows, columns));
    }
    let (reach, base) = (
        points.iter().map(|&own| apart(own, points[0])).fold(0.0, f64::max),
        apart(points[0], points[points.len() - 1]),
    );
    match base / reach {
        _ if points.len() < 8 => Ok(None),
        ..=WIDEST_BASE => Ok(Some(points)),
        ..0.97 => {
            let problem = format!(
                "the outline ends {:.0}% of its chord from where it began",
                100.0 * base / reach
            );
            Err(Error::invalid(
                problem,
                "list both sides up to the trailing edge; if the file was cut short, copy it again",
            )
            .at_line(last_line))
        }
        _ => Ok(None),
    }
}
