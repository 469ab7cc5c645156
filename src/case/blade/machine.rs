//! A machine as it comes from geometry files: in inches, about x, and not yet in order.

use std::path::PathBuf;

use super::row::{self, Row};
use super::{BLADE, Conditions, Part, Shape, State};
use crate::tree::Node;

#[derive(Clone, Debug, Default)]
pub(crate) struct Machine {
    /// x and r of hub and casing, or none.
    pub walls: [Vec<[f64; 2]>; 2],
    pub rows: Vec<MachineRow>,
    /// Whether the user has said that the flow runs along +x.
    pub has_direction: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct MachineRow {
    pub row: Row,
    pub file: PathBuf,
    /// Round the annulus; 0 if no file says.
    pub count: usize,
    /// Signed as the conditions' is.
    pub rpm: Option<f64>,
    pub tip_gap: Option<f64>,
    /// The sections of the main blade, and then of each splitter.
    pub blades: Vec<Vec<Vec<[f64; 3]>>>,
}

impl MachineRow {
    pub fn points_mut(&mut self) -> impl Iterator<Item = &mut [f64; 3]> {
        self.blades.iter_mut().flatten().flatten()
    }

    /// A shorter section repeats its last point, so that none is lost or moved.
    fn shape(&self, blade: usize) -> Shape {
        let mut slices = self.blades[blade].clone();
        let most = slices.iter().map(Vec::len).max().unwrap_or(0);
        slices.iter_mut().for_each(|own| own.resize(most, own.last().copied().unwrap_or_default()));
        Shape { blades: self.count, slices }
    }
}

impl Machine {
    /// Half a turn about z, so that the flow runs the other way along x.
    pub fn turn_round(&mut self) {
        self.walls.iter_mut().flatten().for_each(|point| point[0] = 0.0 - point[0]);
        for own in &mut self.rows {
            own.points_mut().for_each(|point| *point = [0.0 - point[0], 0.0 - point[1], point[2]]);
            own.rpm = own.rpm.map(|rpm| 0.0 - rpm);
        }
    }

    /// A base for each row.
    pub fn bases(&self) -> Vec<Node> {
        let base = |(number, own): (usize, &MachineRow)| {
            let (mut root, [hub, casing]) = (Node::root(), self.walls.clone());
            own.shape(0).write(&mut root, State::Hot);
            let conditions = Conditions {
                title: own.row.name.clone(),
                blades: own.count,
                rpm: own.rpm,
                tip_gap: own.tip_gap,
                gamma: crate::units::AIR_GAMMA,
                hub,
                casing,
                ..Conditions::default()
            };
            conditions.write(&mut root, State::Hot);
            own.row.write(&mut root, number);
            row::write_splitters(
                &mut root,
                &(1..own.blades.len()).map(|blade| own.shape(blade)).collect::<Vec<_>>(),
            );
            Node { name: row::base_name(BLADE, number), ..root.children.remove(0) }
        };
        (1..).zip(&self.rows).map(base).collect()
    }
}
