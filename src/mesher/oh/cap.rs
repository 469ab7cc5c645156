//! The butterfly that fills an outline in a gap: an O grid inside it, and an H grid within that.

use super::outline::Outline;
use super::patchwork::Patchwork;
use super::seams::{Loop, Seam};
use crate::mesher::MULTIGRID;
use crate::mesher::plane::{Flat, Line, Sheet};
use crate::mesher::spacing::geometric;

/// The cells across the H grid.
pub(super) const ACROSS: usize = 2 * MULTIGRID;

/// The numbers of cells.
#[derive(Clone, Copy, Debug)]
pub(in crate::mesher) struct Cap {
    /// On the outline's sides of higher and of lower theta.
    pub sides: [usize; 2],
    /// Across the O grid.
    pub depth: usize,
}

impl Cap {
    fn around(self) -> usize {
        self.sides[0] + self.sides[1]
    }

    fn along(self) -> usize {
        self.around() / 2 - ACROSS
    }

    /// The outline's places that face the H grid's i. They are alike about the thin trailing edge.
    fn facing(self, i: usize) -> [isize; 2] {
        let from_edge = (ACROSS / 2 + self.along() - i) as isize;
        [-from_edge, from_edge].map(|step| self.sides[0] as isize + step)
    }

    /// Of its two sheets, which start at `first`, with each other and with the wall of `skin`.
    pub fn seams(self, skin: usize, first: usize) -> Vec<Seam> {
        let (cells, along, core) = (self.around(), self.along(), first + 1);
        let (inner, [high, low]) = (Loop { sheet: first, cells, k: 0 }, self.facing(0));
        let mut seams = vec![
            Loop { k: self.depth, ..inner }.closing(),
            Seam {
                edges: [
                    (first, [[0, self.depth], [cells, self.depth]]),
                    (skin, [[0, 0], [cells, 0]]),
                ],
                turns: 0,
            },
        ];
        for (ends, start, way) in [
            ([[0, ACROSS], [along, ACROSS]], high, 1),
            ([[0, 0], [along, 0]], low, -1),
            ([[0, 0], [0, ACROSS]], low, 1),
            ([[along, 0], [along, ACROSS]], self.facing(along)[1], -1),
        ] {
            seams.extend(inner.meets((core, ends), start, way, 0));
        }
        seams
    }

    /// The O grid, whose last line is the outline, and the H grid.
    pub fn sheets(self, outline: &Outline, wall_spacing: f64, effort: usize) -> [Sheet; 2] {
        let (cells, along) = (self.around(), self.along());
        let step = |i: isize| (outline.at(i + 1) - outline.at(i)).length();
        let height = |i: usize| {
            let across =
                |i: usize| (outline.at(self.facing(i)[0]) - outline.at(self.facing(i)[1])).length();
            0.5 * (across(i) + across(i + 1)) / (ACROSS + 2 * MULTIGRID) as f64
        };
        let column_beside = |i: usize| {
            let behind = (i as isize - self.sides[0] as isize).rem_euclid(cells as isize) as usize;
            (along + ACROSS / 2 - 1).saturating_sub(behind.min(cells - 1 - behind)).min(along - 1)
        };
        let shape = |sheet: usize, [i, _]: [usize; 2]| match sheet {
            1 => [step(i as isize), height(column_beside(i))],
            _ => [0.5 * (step(self.facing(i)[0]) + step(self.facing(i)[1] - 1)), height(i)],
        };
        let wall = Sheet { width: cells + 1, points: outline.points.clone() };
        let [ring, core] = [[cells, MULTIGRID], [along, ACROSS]]
            .map(|size| Sheet::filled(size, outline.points[0]));
        let (seams, mut sheets) =
            (Self { depth: MULTIGRID, ..self }.seams(0, 1), [wall, ring, core]);
        Patchwork {
            seams: &seams,
            pitch: 0.0,
            given_weight: 0.0,
            shape: &shape,
            is_given: &|sheet| sheet == 0,
            rail: &|_, _| None,
        }
        .smooth(&mut sheets, 3 * effort);
        let [_, ring, core] = sheets;
        let column = |i: usize| -> Vec<Flat> {
            let line = Line::measured(
                (0..=MULTIGRID).rev().map(|k| ring.at([i, k])).collect(),
                Flat::length,
            );
            geometric(self.depth, wall_spacing / line.end())
                .iter()
                .rev()
                .map(|share| line.at(share * line.end()))
                .collect()
        };
        [Sheet::of_columns(&(0..=cells).map(column).collect::<Vec<_>>()), core]
    }
}
