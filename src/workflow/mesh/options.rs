//! What `mesh` is asked for, and what it tells.

use crate::mesher::MeshQuality;
use crate::{Error, Result};

/// A size of grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshPreset {
    /// About 60,000 cells for a row.
    Coarse,
    /// About 290,000.
    #[default]
    Default,
    /// About a million.
    Fine,
}

/// How a row's blocks are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshTopology {
    /// An O block round each blade, H blocks between the blades, and a butterfly in each gap.
    OH,
    /// One H block and one in the tip gap, for a single axial row without splitters or a hub gap.
    H,
}

impl MeshTopology {
    /// As the record of a run spells it.
    pub(super) fn name(self) -> &'static str {
        ["o-h", "h"][self as usize]
    }
}

impl MeshPreset {
    pub(crate) fn size(self, topology: MeshTopology) -> [usize; 3] {
        let sizes = match topology {
            MeshTopology::OH => [[89, 33, 29], [153, 53, 45], [225, 81, 65]],
            MeshTopology::H => [[73, 33, 25], [129, 53, 45], [193, 81, 65]],
        };
        sizes[self as usize]
    }
}

/// The stretch of the hub that turns with the blade.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum RotatingHub {
    /// The blade's own, with a small margin.
    #[default]
    UnderBlade,
    /// Between these x, in inches.
    Between(f64, f64),
    /// From inlet to exit.
    All,
    /// The whole hub stands still.
    None,
}

/// What to make of an aerofoil. Lengths are in metres and angles in degrees. Start from `default()`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AerofoilOptions {
    /// At the root, for a wing.
    pub chord: Option<f64>,
    /// With it, a wing on a wall.
    pub span: Option<f64>,
    /// A wing's chord at the tip over that at the root.
    pub taper: Option<f64>,
    /// Of a wing's quarter-chord line.
    pub sweep: Option<f64>,
    /// With it, a linear cascade.
    pub pitch: Option<f64>,
    /// Of a cascade's chords from its axial direction.
    pub stagger: Option<f64>,
}

/// How to mesh. Start from `MeshOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MeshOptions {
    /// The size, unless `size` gives it.
    pub preset: MeshPreset,
    /// Without it, O-H, unless `size` is given for a row that the H grid suits.
    pub topology: Option<MeshTopology>,
    /// Points, each a multiple of 4 plus 1: along the H grid or round the blade, along the span, and across the pitch.
    pub size: Option<[usize; 3]>,
    /// The height of the first cell on a wall, in inches. Without it, one that suits `y_plus`.
    pub wall_spacing: Option<f64>,
    /// At the centre of that cell. Without it, 40 for wall functions, or 1 on a plane grid.
    pub y_plus: Option<f64>,
    /// Its ends move to the nearest grid lines that every multigrid level has.
    pub rotating_hub: RotatingHub,
    /// In inches, instead of the case's.
    pub tip_gap: Option<f64>,
    /// Whether to mesh all of a flow path that reaches far beyond the blades.
    pub whole_path: bool,
    /// For a case that holds an aerofoil.
    pub aerofoil: AerofoilOptions,
    /// Settings as [`set`](crate::set) takes them, for the new grid.
    pub settings: Vec<(String, String)>,
    /// Whether to replace an earlier mesh even if it has solutions, which are lost.
    pub force: bool,
}

impl MeshOptions {
    pub(super) fn verify(&self) -> Result<()> {
        let refuse = |problem: String, cure: &str| Err(Error::usage(problem, cure));
        if let Some(spacing) =
            self.wall_spacing.filter(|spacing| !(1e-7..f64::INFINITY).contains(spacing))
        {
            return refuse(
                format!("the wall spacing cannot be {spacing}"),
                "give at least 1e-7 inches",
            );
        }
        if let Some(y_plus) =
            self.y_plus.filter(|own| !(0.05..=1000.0).contains(own) || self.wall_spacing.is_some())
        {
            return refuse(
                format!("y+ cannot be {y_plus}"),
                "give from 0.05 to 1000, and no wall spacing with it",
            );
        }
        if let Some(gap) = self.tip_gap.filter(|gap| !(0.0..f64::INFINITY).contains(gap)) {
            return refuse(format!("the tip gap cannot be {gap}"), "give 0 or more inches");
        }
        match self.rotating_hub {
            RotatingHub::Between(from, to) if !(from < to && (to - from).is_finite()) => refuse(
                format!("the hub cannot turn from x = {from} to {to}"),
                "give the smaller x first",
            ),
            _ => Ok(()),
        }
    }

    /// In inches, where y+ is 1 at a distance of `wall_unit`.
    pub(super) fn first_cell(&self, usual_y_plus: f64, wall_unit: f64) -> f64 {
        self.wall_spacing.unwrap_or(2.0 * self.y_plus.unwrap_or(usual_y_plus) * wall_unit)
    }
}

/// What [`mesh`](crate::mesh) made. Lengths are in metres. Single figures are of the first row.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Meshed {
    /// What it is, in words.
    pub description: String,
    /// All blocks, row by row.
    pub blocks: Vec<MeshedBlock>,
    /// The first block's i at the leading and the trailing edge, from 0.
    pub edges: [usize; 2],
    /// The first block's index along the span at the blade's tip, from 0.
    pub tip: usize,
    /// The gap between tip and casing.
    pub tip_gap: f64,
    /// The height aimed at for the first cell on a wall.
    pub wall_spacing: f64,
    /// An estimate of y+ at that cell's centre, on the blade at midspan.
    pub y_plus: f64,
    /// The x between which the hub turns.
    pub rotating_hub: Option<[f64; 2]>,
    /// What was assumed or changed.
    pub warnings: Vec<String>,
}

/// A block that [`mesh`](crate::mesh) made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeshedBlock {
    /// Its zone's name.
    pub name: String,
    /// Its points in i, j and k.
    pub size: [usize; 3],
    /// How good its cells are.
    pub quality: MeshQuality,
}

impl Meshed {
    /// The cells of all blocks.
    pub fn cells(&self) -> usize {
        let cells = |block: &MeshedBlock| {
            block.size.iter().map(|points| (points - 1).max(1)).product::<usize>()
        };
        self.blocks.iter().map(cells).sum()
    }
}
