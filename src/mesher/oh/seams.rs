//! The sheets of one surface, and where they meet.

/// A sheet, and the i and k of the ends of a stretch of its rim.
pub(in crate::mesher) type Edge = (usize, [[usize; 2]; 2]);

/// Two edges whose points meet.
#[derive(Clone, Copy, Debug)]
pub(in crate::mesher) struct Seam {
    pub edges: [Edge; 2],
    /// The pitches by which the first lies beyond the second.
    pub turns: i32,
}

/// So many points along from an edge's start.
fn along([from, to]: [[usize; 2]; 2], steps: usize) -> [usize; 2] {
    [0, 1].map(|d| {
        from[d].wrapping_add_signed((to[d] as isize - from[d] as isize).signum() * steps as isize)
    })
}

fn length([from, to]: [[usize; 2]; 2]) -> usize {
    from[0].abs_diff(to[0]) + from[1].abs_diff(to[1])
}

pub(super) fn points(ends: [[usize; 2]; 2]) -> impl Iterator<Item = [usize; 2]> {
    (0..=length(ends)).map(move |steps| along(ends, steps))
}

/// One of the closed grid lines of a sheet that runs round a blade.
#[derive(Clone, Copy)]
pub(in crate::mesher) struct Loop {
    pub sheet: usize,
    pub cells: usize,
    pub k: usize,
}

impl Loop {
    /// The seam that closes the sheet, if this is its last line.
    pub fn closing(self) -> Seam {
        Seam { edges: [0, self.cells].map(|i| (self.sheet, [[i, 0], [i, self.k]])), turns: 0 }
    }

    /// The seams with an edge that starts at an i of the loop, and runs one `way` along it.
    pub fn meets(self, (sheet, ends): Edge, start: isize, way: isize, turns: i32) -> Vec<Seam> {
        let (mut seams, mut done, around) = (vec![], 0, self.cells as isize);
        while done < length(ends) {
            let place = start + way * done as isize;
            let from =
                if way > 0 { place.rem_euclid(around) } else { (place - 1).rem_euclid(around) + 1 };
            let cells =
                (length(ends) - done).min(if way > 0 { around - from } else { from } as usize);
            let own = [from, from + way * cells as isize].map(|i| [i as usize, self.k]);
            seams.push(Seam {
                edges: [
                    (sheet, [done, done + cells].map(|steps| along(ends, steps))),
                    (self.sheet, own),
                ],
                turns,
            });
            done += cells;
        }
        seams
    }
}
