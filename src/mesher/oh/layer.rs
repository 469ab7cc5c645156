//! The O-H grid on one blade-to-blade surface.

use super::patchwork::Patchwork;
use super::topology::{LANE, NOSE, SHEETS, SKIN, Surface, TAIL, Topology};
use crate::mesher::MULTIGRID;
use crate::mesher::plane::{Flat, Sheet, diffuse};
use crate::mesher::spacing::geometric;

/// How much more an O grid's cell resists distortion than another.
const SKIN_STIFFNESS: f64 = 2.5;

impl Topology {
    /// The sine of the least angle that these counts give on a surface. It is negative for a fold.
    pub fn squareness(&self, surface: &Surface) -> f64 {
        let mut sheets = self.outer_sheets(surface, 1);
        self.add_skins(&mut sheets, surface, |_| surface.pitch);
        let least = |(number, sheet): (usize, &Sheet)| {
            // No count helps the cells at a sharp edge.
            let is_at_edge = |at: usize| {
                let (i, own) = (at / 4 % sheet.cells()[0], &surface.outlines[number / SHEETS]);
                number % SHEETS == SKIN
                    && [0, own.trailing - 1, own.trailing, own.cells() - 1].contains(&i)
            };
            let [along, across] = sheet.cells();
            let corner = |at: usize| {
                let (i, k, bits) = (at / 4 % along, at / 4 / along, at % 4);
                let u = sheet.at([i + 1, k + bits / 2]) - sheet.at([i, k + bits / 2]);
                u.unit()
                    .cross((sheet.at([i + bits % 2, k + 1]) - sheet.at([i + bits % 2, k])).unit())
            };
            (0..4 * along * across).filter(|&at| !is_at_edge(at)).map(corner).fold(1.0, f64::min)
        };
        sheets.iter().enumerate().map(least).fold(1.0, f64::min)
    }

    /// The column of the H grid that a sheet's first i is.
    fn first_column(&self, sheet: usize) -> usize {
        if sheet % SHEETS == TAIL { self.columns(sheet / SHEETS)[1] } else { 0 }
    }

    /// The sheets of all blades. The O grids have only a few lines.
    pub fn outer_sheets(&self, surface: &Surface, effort: usize) -> Vec<Sheet> {
        let depth = surface.depth();
        let mut sheets = vec![];
        for (blade, outline) in surface.outlines.iter().enumerate() {
            let sizes = self.sizes(blade);
            let middle = outline.points[0].towards(outline.points[outline.trailing], 0.5);
            sheets.push(outline.guide(&outline.offset(depth)));
            sheets.extend([LANE, NOSE, TAIL].map(|own| Sheet::filled(sizes[own], middle)));
        }
        let (widths, exit) = (self.widths(surface, &sheets[SKIN], depth), self.columns(0)[2]);
        let rows = |own: usize| {
            (0..self.holes.len()).map(|blade| self.lane + self.sizes(blade)[own][1]).sum::<usize>()
        };
        let heights = [NOSE, TAIL].map(|own| surface.pitch / rows(own) as f64);
        let [start, end, _] = self.columns(0);
        let skins = sheets.clone();
        let shape = |sheet: usize, [i, k]: [usize; 2]| {
            if sheet % SHEETS == SKIN {
                let [a, b, c, d] =
                    [[i, k], [i + 1, k], [i, k + 1], [i + 1, k + 1]].map(|at| skins[sheet].at(at));
                return [(b - a + d - c).length() / 2.0, (c - a + d - b).length() / 2.0];
            }
            let column = self.first_column(sheet) + i;
            let share = (column.saturating_sub(start) as f64 / (end - start) as f64).min(1.0);
            [widths[column], heights[0] + (heights[1] - heights[0]) * share]
        };
        let rail = |sheet: usize, i: usize| match self.first_column(sheet) + i {
            0 => Some(0.0),
            column => (column == exit).then_some(surface.exit),
        };
        let seams = Self { depths: [MULTIGRID; 2], ..self.clone() }.seams();
        Patchwork {
            seams: &seams,
            pitch: surface.pitch,
            given_weight: SKIN_STIFFNESS * widths[(start + end) / 2] * heights[0],
            shape: &shape,
            is_given: &|sheet| sheet % SHEETS == SKIN,
            rail: &rail,
        }
        .smooth(&mut sheets, effort);
        sheets
    }

    /// The width that each column should have.
    fn widths(&self, surface: &Surface, skin: &Sheet, depth: f64) -> Vec<f64> {
        let (hole, around) = (self.holes[0], skin.cells()[0]);
        let step = |i: usize| (skin.at([i + 1, MULTIGRID]) - skin.at([i, MULTIGRID])).length();
        let beside =
            |n: usize| 0.5 * (step(hole.nose[0] + n) + step(around - hole.nose[1] - n - 1));
        let covered: Vec<f64> = (0..hole.covered).map(beside).collect();
        let rooms = surface.rooms(hole);
        let [mut ahead, behind] =
            [(0, covered[0]), (1, covered[hole.covered - 1])].map(|(end, first)| {
                let room = rooms[end] - depth;
                geometric(self.outside[end], 0.8 * first / room)
                    .windows(2)
                    .map(|pair| room * (pair[1] - pair[0]))
                    .collect::<Vec<_>>()
            });
        ahead.reverse();
        let mut widths = [ahead, covered, behind].concat();
        diffuse(&mut widths, |_| 2.0);
        widths
    }

    /// Gives the O grids their lines. `wall_spacing` is for a point of a blade.
    pub fn add_skins(
        &self,
        sheets: &mut [Sheet],
        surface: &Surface,
        wall_spacing: impl Fn(Flat) -> f64,
    ) {
        for (outline, own) in surface.outlines.iter().zip(sheets.chunks_mut(SHEETS)) {
            own[SKIN] =
                outline.skin(&own[SKIN], self.depths[0], |i| wall_spacing(outline.points[i]));
        }
    }
}
