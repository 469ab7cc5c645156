//! Index planes and their parts as people write them: `2:i=3`, `rotor:jmin,i=13..45`, `*:imax`.

use crate::case::{Boundary, Zone};
use crate::grid::{Axis, Range};
use crate::{Error, Result};

const FORM: &str = "write BLOCK:i=N or BLOCK:imin, then any limits such as ,j=1..9";

/// A part of an index plane of one zone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plane {
    pub block: usize,
    pub axis: Axis,
    /// Ascending.
    pub range: Range,
}

/// The planes that a text names: one, or one in every block for `*`.
pub(crate) fn planes(text: &str, zones: &[Zone]) -> Result<Vec<Plane>> {
    let named = || {
        let (block, limits) =
            text.rsplit_once(':').ok_or_else(|| Error::usage("found no block", FORM))?;
        blocks(block.trim(), zones)?
            .map(|block| plane(limits, block, &zones[block]))
            .collect::<Result<_>>()
    };
    named().map_err(|error| error.at(format!("the plane {text:?}")))
}

/// A plane, with the index step that leads into the flow if it is a boundary.
pub(crate) type Surface = (Plane, Option<i32>);

/// The boundaries, families and planes with these names, each once.
pub(crate) fn surfaces(names: &[String], zones: &[Zone]) -> Result<Vec<Surface>> {
    let mut all = vec![];
    for name in names {
        let mut named = boundaries(zones, |boundary| boundary.is_called(name))?;
        if named.is_empty() && name.contains(':') {
            named.extend(planes(name, zones)?.into_iter().map(|plane| (plane, None)));
        } else if named.is_empty() {
            let cure = "name a family that `mda-cgns info` lists, or a plane such as 1:i=3";
            return Err(Error::usage(
                format!("the case has no boundary or family {name:?} on a block's face"),
                cure,
            ));
        }
        named.retain(|piece| !all.contains(piece));
        all.append(&mut named);
    }
    Ok(all)
}

pub(crate) fn boundaries(
    zones: &[Zone],
    wanted: impl Fn(&Boundary) -> bool,
) -> Result<Vec<Surface>> {
    let mut pieces = vec![];
    for (block, zone) in zones.iter().enumerate() {
        for range in zone
            .boundaries()?
            .iter()
            .chain(&zone.interfaces()?)
            .filter(|boundary| wanted(boundary))
            .filter_map(Boundary::range)
        {
            pieces.extend(
                range
                    .face(zone.size())
                    .map(|face| (Plane { block, axis: face.axis, range }, Some(face.inward()))),
            );
        }
    }
    Ok(pieces)
}

pub(crate) fn blocks(name: &str, zones: &[Zone]) -> Result<std::ops::Range<usize>> {
    let numbered =
        || name.parse::<usize>().ok()?.checked_sub(1).filter(|&block| block < zones.len());
    match zones.iter().position(|zone| zone.name() == name).or_else(numbered) {
        None if zones.is_empty() => Err(Error::usage(
            "the case has no structured flow grid",
            "import a mesh or a PLOT3D grid",
        )),
        Some(block) => Ok(block..block + 1),
        None if name == "*" || name == "all" => Ok(0..zones.len()),
        None => {
            let cure = format!(
                "give a number from 1 to {}, or a zone's name as `mda-cgns info` lists it",
                zones.len()
            );
            Err(Error::usage(format!("the case has no structured block {name:?}"), cure))
        }
    }
}

fn plane(limits: &str, block: usize, zone: &Zone) -> Result<Plane> {
    let (mut range, mut normal) = (Range::whole(zone.size()), None);
    for limit in limits.split(',').map(|limit| limit.trim().to_ascii_lowercase()) {
        let axis = Axis::ALL[..zone.dimension]
            .iter()
            .copied()
            .find(|axis| limit.starts_with(axis.letter()));
        let axis = axis.ok_or_else(|| {
            Error::usage(format!("{limit:?} names no index direction of {}", zone.name()), FORM)
        })?;
        let count = zone.size()[axis.index()];
        let index = |word: &str| match word.trim() {
            "min" => Ok(0),
            "max" => Ok(count - 1),
            word => word
                .parse::<usize>()
                .ok()
                .filter(|at| (1..=count).contains(at))
                .map(|at| at - 1)
                .ok_or_else(|| {
                    Error::usage(
                        format!(
                            "found {} = {word:?}, expected 1 to {count} in {}",
                            axis.letter(),
                            zone.name()
                        ),
                        FORM,
                    )
                }),
        };
        let values = limit[1..].trim().trim_start_matches('=');
        let (first, last) =
            values.split_once("..").or(values.split_once('-')).unwrap_or((values, values));
        (range.start[axis.index()], range.end[axis.index()]) = (index(first)?, index(last)?);
        if range.is_flat(axis) && normal.replace(axis).is_some() {
            return Err(Error::usage("two indices are fixed, which gives a line", FORM));
        }
    }
    let axis =
        normal.ok_or_else(|| Error::usage("no index is fixed, which gives a volume", FORM))?;
    Ok(Plane { block, axis, range: range.ascending() })
}
