//! The bases of a case, their order, and the version of the layout.

use super::nodes::{descriptor, group, integers, word};
use crate::tree::{Node, Values};
use crate::{Error, Result};

/// Raised whenever an older program would misread a newer file.
pub(crate) const VERSION: i32 = 2;
/// The node that marks a base as laid out by this program.
pub(crate) const MARK: &str = "mda-cgns";
/// A base holds zones of one dimension, so flatter blocks beside solid ones need further bases.
pub(crate) const FLOW_BASES: [&str; 3] = ["Flow", "FlowSurfaces", "FlowCurves"];
pub(crate) const ARCHIVE: &str = "Archive";

/// The children of the flow base with the results of runs away from the design point.
pub(crate) const SPEED_LINES: &str = "SpeedLines";
pub(crate) const STUDY: &str = "Study";
/// The newest stamp that old installations of the CGNS library accept.
const LIBRARY_VERSION: f32 = 3.4;

/// The root of a new case with these bases.
pub(crate) fn new_root(bases: impl IntoIterator<Item = Node>) -> Node {
    let stamp = Node::new("CGNSLibraryVersion", "CGNSLibraryVersion_t")
        .with_data(Values::F32(vec![LIBRARY_VERSION]));
    let mut root = Node::root().with_children([stamp]);
    bases.into_iter().for_each(|base| add_base(&mut root, base));
    root
}

/// Marks a base as ours and puts it in its place; ParaView opens the first.
pub(crate) fn add_base(root: &mut Node, mut base: Node) {
    let rank = |name: &str| {
        FLOW_BASES.into_iter().chain(["Blade", "Structure", ARCHIVE]).position(|known| {
            known == name.trim_end_matches(|letter: char| letter.is_ascii_digit())
        })
    };
    mark(&mut base);
    root.children.retain(|old| old.name != base.name);
    let later = root.children.iter().position(|old| rank(&old.name) > rank(&base.name));
    root.children.insert(later.unwrap_or(root.children.len()), base);
}

/// Says that a base follows this layout.
pub(crate) fn mark(base: &mut Node) {
    let version = integers("LayoutVersion", &[VERSION])
        .with_children([word("DataClass", "DimensionlessConstant")]);
    base.put(group(MARK, [version, descriptor("Program", &program())]));
}

pub(crate) fn program() -> String {
    format!("mda-cgns {}", env!("CARGO_PKG_VERSION"))
}

pub(crate) fn is_ours(base: &Node) -> bool {
    base.get(MARK).is_some()
}

/// The layout version that the case records; a foreign file has none.
pub(crate) fn version(root: &Node) -> Result<Option<i64>> {
    let marks = root.children.iter().filter_map(|base| base.get(MARK)?.get("LayoutVersion"));
    let versions: Vec<Vec<i64>> = marks.map(Node::integers).collect::<Result<_>>()?;
    Ok(versions.into_iter().flatten().max())
}

pub(crate) fn verify_version(root: &Node) -> Result<()> {
    match version(root)? {
        Some(found) if found > i64::from(VERSION) => Err(Error::unsupported(
            format!("the case has layout version {found}, and this program reads up to {VERSION}"),
            "install a newer mda-cgns",
        )),
        _ => Ok(()),
    }
}

/// The bases that hold the flow grid. In a foreign file that is the first with a zone.
pub(crate) fn flow_bases(root: &Node) -> Vec<&Node> {
    let bases = || root.labelled("CGNSBase_t");
    let ours: Vec<_> =
        bases().filter(|base| is_ours(base) && FLOW_BASES.contains(&&*base.name)).collect();
    let foreign =
        || bases().find(|base| !is_ours(base) && base.labelled("Zone_t").next().is_some());
    if ours.is_empty() { foreign().into_iter().collect() } else { ours }
}

/// As [`flow_bases`], to change them.
pub(crate) fn flow_bases_mut(root: &mut Node) -> Vec<&mut Node> {
    let names: Vec<String> = flow_bases(root).iter().map(|base| base.name.clone()).collect();
    root.children.iter_mut().filter(|base| names.contains(&base.name)).collect()
}

/// The text of a descriptor directly under the first flow base.
pub(crate) fn flow_text(root: &Node, name: &str) -> Result<Option<String>> {
    let found = flow_bases(root).first().and_then(|base| base.get(name));
    found.filter(|node| node.label == "Descriptor_t").map(Node::text).transpose()
}
