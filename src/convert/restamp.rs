//! Gives a file the stamp of CGNS 3.4, whose library refuses any later one.

use crate::case::layout;
use crate::tree::{DataType, Node};
use crate::{Error, Result};

/// The beginnings of the labels that came after 3.4.
const LATER_LABELS: [&str; 3] = ["Particle", "ElementInterpolation_t", "SolutionInterpolation_t"];
/// The code of HEXA_125.
const LAST_ELEMENT_TYPE: i64 = 56;

/// Says what it did. An earlier stamp stays, since older files lay some nodes out differently.
pub(super) fn restamp(root: &mut Node) -> Result<String> {
    let stamp =
        root.labelled("CGNSLibraryVersion_t").next().map(Node::first_number).transpose()?.flatten();
    let Some(old) = stamp.map(|own| (own * 1e3).round() / 1e3).filter(|&own| own > 3.4) else {
        return Ok("its stamp is 3.4 or earlier, and stays".into());
    };
    root.children.iter().try_for_each(|node| verify(node, ""))?;
    root.children.retain(|own| own.label != "CGNSLibraryVersion_t");
    root.children.splice(..0, layout::new_root([]).children);
    Ok(format!("its stamp {old} is now 3.4"))
}

fn verify(node: &Node, parent: &str) -> Result<()> {
    let path = format!("{parent}/{}", node.name);
    let is_complex = node
        .data
        .as_ref()
        .is_some_and(|own| [DataType::Complex32, DataType::Complex64].contains(&own.data_type()));
    let later = match () {
        _ if is_complex => "complex numbers",
        _ if LATER_LABELS.iter().any(|own| node.label.starts_with(own)) => &node.label,
        _ if node.label == "Elements_t" && node.integers()?.first() > Some(&LAST_ELEMENT_TYPE) => {
            "such element type"
        }
        _ if node.label == "GridLocation_t" && node.text()? == "InterpolationPoints" => {
            "InterpolationPoints"
        }
        _ => return node.children.iter().try_for_each(|child| verify(child, &path)),
    };
    Err(Error::unsupported(
        format!("CGNS 3.4 has no {later}"),
        "leave out --restamp, and read the file with a library of its own version",
    )
    .at(path))
}
