//! Small ducts and cascades for the tests of joins, open boundaries and sources.

use std::f64::consts::PI;

use serde_json::Value;

use crate::cases::{Block, block, import, text};
use crate::util::Sandbox;

/// Imports blocks with their boundata, which may be empty.
pub fn case(blocks: &[Block], boundata: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.xyz", text(blocks, ""));
    if !boundata.is_empty() {
        sandbox.write("in/a.boundata", boundata);
    }
    import(&sandbox, &[]);
    sandbox
}

/// Runs a command on case.cgns, which is put before its flags, and gives its JSON.
#[track_caller]
pub fn run(sandbox: &Sandbox, command: &str, flags: &str) -> Value {
    let words = command.split(' ').chain(["case.cgns"]).chain(flags.split_whitespace());
    sandbox.json(&words.collect::<Vec<_>>())
}

/// The same for a command that must fail with this code, and gives its message.
#[track_caller]
pub fn refused(sandbox: &Sandbox, command: &str, flags: &str, code: i32) -> String {
    let words = command.split(' ').chain(["case.cgns"]).chain(flags.split_whitespace());
    sandbox.run(&words.collect::<Vec<_>>()).exited(code).stderr
}

pub const PITCH: f64 = 0.8;

/// A stretch of the passage between two thin blades, from x = 0 to 1, that turn the flow by 17 degrees.
/// It has 20 cells to the chord, and `rows` across that crowd towards the blades.
pub fn passage([from, to]: [f64; 2], rows: usize) -> Block {
    let columns = ((to - from) * 20.0).round() as usize;
    block([columns + 1, rows + 1, 1], |[i, j, _]| {
        let (x, across) = (from + i / 20.0, j / rows as f64);
        let (within, across) = (x.clamp(0.0, 1.0), across - 0.12 * (2.0 * PI * across).sin());
        let thickness = 0.1 * within * (1.0 - within);
        let camber = 0.3 * (x.min(1.0) - 0.5 * within * within);
        [x, camber + thickness + across * (PITCH - 2.0 * thickness), 0.0]
    })
}

/// The settings for the blades of a first block that starts at `from`, and for its inlet.
pub fn bladed(from: f64) -> String {
    let [first, last] = [0.0, 1.0].map(|x| ((x - from) * 20.0).round() as usize + 1);
    format!(
        "DIAM=1m 1:jmin,i={first}..{last}=wall 1:jmax,i={first}..{last}=wall 1:imin=inlet 1:imin.ANGLE1=20"
    )
}

/// A part of an annulus about x in metres, with ADPAC's sense of theta.
pub fn sector(size: [usize; 3], [x, r]: [[f64; 2]; 2], angle: f64) -> Block {
    block(size, |at| {
        let [u, v, w] = [0, 1, 2].map(|d| at[d] / (size[d] - 1) as f64);
        let radius = r[0] + (r[1] - r[0]) * v;
        [x[0] + (x[1] - x[0]) * u, radius * (angle * w).sin(), radius * (angle * w).cos()]
    })
}
