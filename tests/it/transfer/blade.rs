//! A meshed blade as the tests see it, and structural models of it that owe nothing to the program.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use mda_cgns::Case;
use nalgebra::{Rotation3, Vector3};

use crate::util::{Output, Sandbox};

pub type Point = Vector3<f64>;

/// Imports and meshes `folder` as case.cgns.
/// The grid that [`Sides`] reads.
pub const COARSE_H: &str = "--preset coarse --topology h";

pub fn meshed(folder: impl AsRef<Path>, flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(&["import", folder.as_ref().to_str().unwrap(), "-o", "case.cgns"]);
    crate::passages::run(&sandbox, "mesh", flags);
    sandbox
}

pub fn open(sandbox: &Sandbox) -> Case {
    Case::open(sandbox.path("case.cgns")).unwrap()
}

/// The arrays `<path>X`, `Y` and `Z`.
pub fn vectors(case: &Case, path: &str) -> Vec<Point> {
    let [x, y, z] = ["X", "Y", "Z"]
        .map(|axis| case.root().get(&format!("{path}{axis}")).expect(path).numbers().unwrap());
    (0..x.len()).map(|at| Point::new(x[at], y[at], z[at])).collect()
}

pub fn about_x(angle: f64) -> Rotation3<f64> {
    Rotation3::new(Point::x() * angle)
}

/// The two sides of the blade that stands on +z, by span and chord, from the H grid's faces.
pub struct Sides(pub [Vec<Vec<Point>>; 2]);

impl Sides {
    pub fn of(case: &Case, step: Option<usize>) -> Self {
        let zone = case.zones().unwrap()[0];
        let grid =
            step.map_or_else(|| zone.coordinates(), |step| zone.coordinates_at(step)).unwrap();
        let blades = case.root().get("Blade/Hot/Row/BladeCount").unwrap().numbers().unwrap()[0];
        let pitch = std::f64::consts::TAU / blades;
        let walls =
            zone.boundaries().unwrap().into_iter().filter(|wall| wall.family() == Some("Blade"));
        let side = |range: mda_cgns::grid::Range| {
            let point = |i: usize, j: usize| Point::from(grid.get([i, j, range.start[2]]).unwrap());
            let middle = point(range.start[0], range.end[1]) + point(range.end[0], range.end[1]);
            let back = about_x((middle.y.atan2(middle.z) / pitch).round() * pitch);
            (0..=range.end[1])
                .map(|j| (range.start[0]..=range.end[0]).map(|i| back * point(i, j)).collect())
                .collect()
        };
        Self(walls.map(|wall| side(wall.range().unwrap())).collect::<Vec<_>>().try_into().unwrap())
    }

    /// At indices along the chord and the span that need not be whole, and a share of the thickness.
    pub fn at(&self, [chord, span, across]: [f64; 3]) -> Point {
        let split = |at: f64, count: usize| {
            ((at as usize).min(count - 2), at - (at as usize).min(count - 2) as f64)
        };
        let ((i, s), (j, t)) = (split(chord, self.0[0][0].len()), split(span, self.0[0].len()));
        let [low, high] = self.0.each_ref().map(|side| {
            side[j][i]
                .lerp(&side[j][i + 1], s)
                .lerp(&side[j + 1][i].lerp(&side[j + 1][i + 1], s), t)
        });
        low.lerp(&high, across)
    }

    /// `count` steps of equal length along the chord (0) or the span (1), as indices. The sharp
    /// edges are cut off.
    pub fn even(&self, direction: usize, count: usize) -> Vec<f64> {
        let last = [self.0[0][0].len() - 1, self.0[0].len() - 1];
        let point = |n: usize| {
            let mut at = [last[0] as f64 / 2.0, last[1] as f64 / 2.0, 0.5];
            at[direction] = n as f64;
            self.at(at)
        };
        let (first, mut lengths) = (1 - direction, vec![0.0]);
        (first..last[direction] - first)
            .for_each(|n| lengths.push(lengths[n - first] + (point(n + 1) - point(n)).norm()));
        let index = |step: usize| {
            let length = lengths[lengths.len() - 1] * step as f64 / count as f64;
            let n = lengths.partition_point(|&own| own <= length).min(lengths.len() - 1) - 1;
            (n + first) as f64 + (length - lengths[n]) / (lengths[n + 1] - lengths[n])
        };
        (0..=count).map(index).collect()
    }
}

/// A mesh, one element thick, whose nodes are numbered from 101.
pub struct Model {
    pub nodes: Vec<Point>,
    kind: &'static str,
    elements: Vec<Vec<usize>>,
    pub root: Vec<usize>,
}

impl Model {
    /// `kind` is C3D8, C3D20, C3D4, C3D10, C3D6 or C3D15.
    pub fn new(sides: &Sides, chord: &[f64], span: &[f64], kind: &'static str) -> Self {
        let (cells, edges): (&[&[usize]], &[[usize; 2]]) = match kind {
            "C3D8" | "C3D20" => (
                &[&[0, 1, 3, 2, 4, 5, 7, 6]],
                &[
                    [0, 1],
                    [1, 2],
                    [2, 3],
                    [3, 0],
                    [4, 5],
                    [5, 6],
                    [6, 7],
                    [7, 4],
                    [0, 4],
                    [1, 5],
                    [2, 6],
                    [3, 7],
                ],
            ),
            "C3D4" | "C3D10" => (
                &[
                    &[0, 1, 3, 7],
                    &[0, 3, 2, 7],
                    &[0, 2, 6, 7],
                    &[0, 6, 4, 7],
                    &[0, 4, 5, 7],
                    &[0, 5, 1, 7],
                ],
                &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
            ),
            _ => (
                &[&[0, 1, 3, 4, 5, 7], &[0, 3, 2, 4, 7, 6]],
                &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
            ),
        };
        let edges = if kind.len() == 5 { edges } else { &[] };
        let (mut numbers, mut nodes, mut elements) = (BTreeMap::new(), vec![], vec![]);
        for (i, j) in (0..span.len() - 1).flat_map(|j| (0..chord.len() - 1).map(move |i| (i, j))) {
            let corner = |bits: usize| [i + (bits & 1), j + (bits >> 1 & 1), bits >> 2];
            let place = |[i, j, k]: [usize; 3]| sides.at([chord[i], span[j], 1.0 - k as f64]);
            for cell in cells {
                let ends = cell
                    .iter()
                    .map(|&bits| [bits; 2])
                    .chain(edges.iter().map(|edge| edge.map(|end| cell[end])));
                let node = |ends: [usize; 2]| {
                    let [a, b] = ends.map(corner);
                    *numbers.entry([0, 1, 2].map(|d| a[d] + b[d])).or_insert_with(|| {
                        nodes.push((place(a) + place(b)) / 2.0);
                        nodes.len() + 100
                    })
                };
                elements.push(ends.map(node).collect());
            }
        }
        let root = numbers.iter().filter(|node| node.0[1] == 0).map(|node| *node.1).collect();
        Self { nodes, kind, elements, root }
    }

    pub fn moved(mut self, mover: impl Fn(Point) -> Point) -> Self {
        self.nodes.iter_mut().for_each(|node| *node = mover(*node));
        self
    }

    /// A deck with a clamped root and the given step.
    pub fn deck(&self, step: &str) -> String {
        let mut text = "*NODE, NSET=NALL\n".to_owned();
        (101..).zip(&self.nodes).for_each(|(id, p)| {
            writeln!(text, "{id}, {:.12e}, {:.12e}, {:.12e}", p.x, p.y, p.z).unwrap()
        });
        writeln!(text, "*ELEMENT, TYPE={}, ELSET=EALL", self.kind).unwrap();
        for (id, nodes) in (1..).zip(&self.elements) {
            let words: Vec<String> = [&id].into_iter().chain(nodes).map(usize::to_string).collect();
            text += &(words.chunks(16).map(|line| line.join(", ")).collect::<Vec<_>>().join(",\n")
                + "\n");
        }
        text += "*NSET, NSET=ROOT\n";
        self.root.iter().for_each(|id| writeln!(text, "{id},").unwrap());
        text + "*BOUNDARY\nROOT, 1, 3\n*MATERIAL, NAME=M\n*ELASTIC\n2.8e7, 0.3\n*DENSITY\n7.5e-4\n*EXPANSION\n0.\n\
                *SOLID SECTION, ELSET=EALL, MATERIAL=M\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0.\n*STEP\n"
            + step
            + "\n*END STEP\n"
    }

    /// Results without a mesh: a displacement, or with two parts a mode of nodal diameter 2.
    pub fn results(&self, parts: &[&dyn Fn(Point) -> Point]) -> String {
        let mut text = "    1C\n".to_owned();
        for (name, part) in ["DISP", "DISPI"].into_iter().zip(parts) {
            let analysis = if parts.len() == 2 {
                "    1PHID 2\n  100CL  101 500.0 COUNT 2 1MODAL 1"
            } else {
                "  100CL  101 1.0 COUNT 0 1 1"
            };
            writeln!(
                text,
                "{}\n -4  {name} 3 1\n -5  D1\n -5  D2\n -5  D3",
                analysis.replace("COUNT", &self.nodes.len().to_string())
            )
            .unwrap();
            for (id, step) in (101..).zip(self.nodes.iter().map(|&node| part(node))) {
                writeln!(text, " -1 {id} {:.15E} {:.15E} {:.15E}", step.x, step.y, step.z).unwrap();
            }
            text += " -3\n";
        }
        text + " 9999\n"
    }
}

/// Runs CalculiX on `deck`, and gives the rows of numbers in its .dat file after the line with `title`.
pub fn ccx(sandbox: &Sandbox, name: &str, deck: &str, title: &str) -> Vec<Vec<f64>> {
    sandbox.write(format!("{name}.inp"), deck);
    let output = Output::of(Command::new("ccx").arg(name).current_dir(sandbox.path("")));
    assert!(
        output.stdout.contains("Job finished") && !output.stdout.contains("*ERROR"),
        "{}",
        output.stdout
    );
    let printed = String::from_utf8(sandbox.read(format!("{name}.dat"))).unwrap();
    let lines = printed.lines().skip_while(|line| !line.contains(title)).skip(2);
    lines
        .map_while(|line| {
            line.split_whitespace()
                .map(|word| word.parse().ok())
                .collect::<Option<Vec<f64>>>()
                .filter(|row| !row.is_empty())
        })
        .collect()
}
