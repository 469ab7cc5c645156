//! GlennHT's connectivity as connections, and as a family of boundaries for each surface.

use super::blocks::{Blocks, Patches};
use super::seams::{self, Seam};
use crate::case::boundary::boundary_node;
use crate::formats::glennht::{Connectivity, Patch};
use crate::grid::{Face, Range, show_size};
use crate::{Error, Result};

fn placed(patch: &Patch, sizes: &[[usize; 3]]) -> Result<(usize, Range, Face)> {
    let misfit = |problem: String| {
        Error::invalid(problem, "import the file with its own grid").at_line(patch.line)
    };
    let block = patch.block.wrapping_sub(1);
    let size = *sizes.get(block).ok_or_else(|| {
        misfit(format!("found block {}, expected 1 to {}", patch.block, sizes.len()))
    })?;
    let [start, end] = patch.corners.map(|corner| corner.map(|at| at.wrapping_sub(1)));
    let range = Range { start, end };
    match range.fits(size).then(|| range.face(size)).flatten().filter(|_| !size.contains(&1)) {
        Some(face) => Ok((block, range, face)),
        None => Err(misfit(format!(
            "{:?} is no part of a face of block {}, which is {}",
            patch.corners,
            patch.block,
            show_size(&size)
        ))),
    }
}

pub(super) fn verify(file: &Connectivity, sizes: &[[usize; 3]]) -> Result<()> {
    let mut patches = file.joins.iter().flatten().chain(file.surfaces.iter().map(|own| &own.0));
    patches.try_for_each(|patch| placed(patch, sizes).map(drop))
}

pub(super) fn to_nodes(
    file: &Connectivity,
    blocks: &Blocks,
    warnings: &mut Vec<String>,
) -> Result<Patches> {
    let (mut patches, mut seams) = (Patches::default(), vec![]);
    for (number, sides) in (1..).zip(&file.joins) {
        let [own, donor] = [placed(&sides[0], &blocks.sizes)?, placed(&sides[1], &blocks.sizes)?];
        seams.push(Seam {
            name: format!("Connection_{number:04}"),
            line: sides[0].line,
            blocks: [own.0, donor.0],
            sides: [(own.1, own.2), (donor.1, donor.2)],
            crossed: None,
            extras: vec![],
        });
    }
    for (number, (patch, surface)) in (1..).zip(&file.surfaces) {
        let (block, range, face) = placed(patch, &blocks.sizes)?;
        let node =
            boundary_node(&format!("Patch_{number:04}"), "UserDefined", range, Some(face), 3);
        patches.add_boundary(block, node, &format!("Surface{surface}"), "UserDefined");
    }
    if let Some((_, first)) = file.surfaces.first() {
        warnings.push(format!("the file gives its surfaces numbers and no types; give each its type, as with `mda-cgns set CASE Surface{first}=wall`"));
    }
    warnings.extend(file.interfaces.iter().map(|[first, second]| {
        format!(
            "Surface{first} and Surface{second} are a general interface, and stay two boundaries"
        )
    }));
    seams::add(seams, blocks, |_| None, false, &mut patches, warnings)?;
    Ok(patches)
}

/// What the solver lacks of it, by name.
pub(super) fn refusals(file: &Connectivity) -> Vec<(String, String)> {
    let numbers: Vec<String> = file.solid_blocks.iter().take(12).map(usize::to_string).collect();
    Vec::from_iter((!numbers.is_empty()).then(|| {
        (
            "SolidBlocks".into(),
            format!("heat conduction in the solid blocks {}", numbers.join(", ")),
        )
    }))
}
