//! The arrays of grid and solution files as nodes: their names, and the way back to a file's block.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::Result;
use crate::case::nodes::{group, integers, reals};
use crate::case::zone::blanking_name;
use crate::case::{Solution, Zone, damaged};
use crate::formats::plot3d::{Block, Kind, Layout, Trailer, header_names};
use crate::grid::Reals;
use crate::tree::Node;

pub(super) const HEADER: &str = "Header";
const TRAILER: &str = "Restart";
pub(crate) const CONSERVED: [&str; 5] =
    ["Density", "MomentumX", "MomentumY", "MomentumZ", "EnergyStagnationDensity"];
/// The same in ADPAC's p3drel, which is in each block's own frame.
pub(super) const RELATIVE: [&str; 5] = [
    "Density",
    "RotatingMomentumX",
    "RotatingMomentumY",
    "RotatingMomentumZ",
    crate::case::state::RELATIVE_ENERGY,
];
pub(super) const CYLINDRICAL: [&str; 2] = ["MomentumR", "MomentumTheta"];

/// How an imported file is written again from the case's arrays.
#[derive(Serialize, Deserialize)]
pub(super) struct Recipe {
    pub layout: Layout,
    /// The grid or solution in each zone that holds the arrays.
    pub node: String,
    /// The zone of the file's first block, from 0.
    pub first_block: usize,
    /// The arrays in the file's order.
    pub arrays: Vec<String>,
    #[serde(default)]
    pub trailer: bool,
}

/// The names of a file's `count` arrays. `ending` is the ADPAC ending of the file's name.
pub(super) fn names(kind: Kind, ending: Option<&str>, count: usize, flat: bool) -> Vec<String> {
    let all = if ending.is_some_and(|ending| ending.starts_with("p3drel")) {
        RELATIVE
    } else {
        CONSERVED
    };
    let conserved = || all.into_iter().filter(|name| !(flat && name.ends_with('Z')));
    let known: Vec<&str> = match (kind, ending, count) {
        (Kind::RestartSa, ..) | (_, Some("p3d1eq"), 1) => vec!["TurbulentSANuTilde"],
        (Kind::RestartKr, ..) | (_, Some("p3d2eq"), 2) => {
            vec!["TurbulentEnergyKinetic", "TurbulentR"]
        }
        (Kind::Function, ..) | (_, Some("p3d1eq" | "p3d2eq"), _) | (Kind::Grid, ..) => vec![],
        (Kind::Q, ..) => conserved().collect(),
        (Kind::OverflowQ, ..) => conserved().chain(["SpecificHeatRatio"]).collect(),
        (Kind::Restart, ..) => conserved().chain(["Pressure"]).collect(),
        (Kind::BodyForce, ..) => crate::case::setup::BODY_FORCE_ARRAYS.into(),
    };
    let further = if known.is_empty() { "Function" } else { "Q" };
    let name = |index: usize| {
        known.get(index).map_or_else(|| format!("{further}{}", index + 1), |name| name.to_string())
    };
    (0..count).map(name).collect()
}

/// Turns the components of a vector in the y-z plane by each cell's angle, or back with `sense` -1.
pub(super) fn turned([u, v]: [&Reals; 2], angles: &[[f64; 2]], sense: f64) -> [Reals; 2] {
    let each =
        || angles.iter().enumerate().map(|(at, [cos, sin])| (u.at(at), v.at(at), cos, sense * sin));
    [
        u.alike(each().map(|(u, v, cos, sin)| u * cos - v * sin)),
        u.alike(each().map(|(u, v, cos, sin)| u * sin + v * cos)),
    ]
}

pub(super) fn header_node(kind: Kind, header: &[f64]) -> Option<Node> {
    let named = header_names(kind, header.len()).into_iter().zip(header);
    (!header.is_empty()).then(|| group(HEADER, named.map(|(name, value)| reals(&name, &[*value]))))
}

pub(super) fn trailer_node(trailer: &Trailer, block: usize) -> Option<Node> {
    Some(group(
        TRAILER,
        [
            integers("NCYC", &[*trailer.cycles.get(block)?]),
            reals("DTHETA", &[*trailer.dtheta.get(block)?]),
            reals("OMEGAL", &[*trailer.omega.get(block)?]),
        ],
    ))
}

/// The cycle counts and rotations that end a restart. A solution without them is at `cycle`, unturned.
pub(super) fn read_trailer(solutions: &[Solution], cycle: i64) -> Result<Trailer> {
    let column = |name: &str, absent: f64| -> Result<Vec<f64>> {
        let path = format!("{TRAILER}/{name}");
        solutions
            .iter()
            .map(|solution| Ok(solution.node.number_at(&path)?.unwrap_or(absent)))
            .collect()
    };
    let cycles = column("NCYC", cycle as f64)?.into_iter().map(|cycle| cycle as i32).collect();
    Ok(Trailer::new(cycles, column("DTHETA", 0.0)?, column("OMEGAL", 0.0)?))
}

pub(super) fn grid_block(zone: &Zone, grid: &str) -> Result<Block> {
    let mut block = Block::new(zone.grid_arrays(grid)?);
    if let Some(array) = zone.node.get(&blanking_name(grid)).and_then(|data| data.get("IBLANK")) {
        block.iblank = Some(array.integers()?.into_iter().map(|value| value as i32).collect());
    }
    Ok(block)
}

/// The block of the file that a solution was imported from.
pub(super) fn solution_block(solution: &Solution, kind: Kind, names: &[String]) -> Result<Block> {
    let cylindrical = solution.array(CYLINDRICAL[0]).is_some();
    let read = |name: &String| match name.as_str() {
        "MomentumY" if cylindrical => solution.field_with_rind(CYLINDRICAL[0]),
        "MomentumZ" if cylindrical => solution.field_with_rind(CYLINDRICAL[1]).map(Reals::negated),
        name => solution.field_with_rind(name),
    };
    let mut block = Block::new(names.iter().map(read).collect::<Result<_>>()?);
    if let Some(header) = solution.node.get(HEADER) {
        for name in header_names(kind, header.labelled("DataArray_t").count()) {
            let missing = || damaged(&solution.path(), format!("{HEADER}/{name} is missing"));
            block.header.push(header.number_at(&name)?.ok_or_else(missing)?);
        }
    }
    Ok(block)
}

/// A hash of a block's numbers, for the files whose text is not kept.
pub(super) fn hash_block(block: &Block) -> u128 {
    let mut hasher = Xxh3::new();
    hasher.update(bytemuck::cast_slice(&block.header));
    block.variables.iter().for_each(|variable| hasher.update(variable.as_bytes()));
    hasher.update(bytemuck::cast_slice(block.iblank.as_deref().unwrap_or_default()));
    hasher.digest128()
}

pub(super) fn hash_of_hashes(hashes: &[u128]) -> String {
    let bytes: Vec<u8> = hashes.iter().flat_map(|hash| hash.to_le_bytes()).collect();
    show_hash(xxhash_rust::xxh3::xxh3_128(&bytes))
}

pub(super) fn show_hash(hash: u128) -> String {
    format!("{hash:032x}")
}
