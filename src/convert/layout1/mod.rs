//! Reads layout 1, where the physics stands in ADPAC's text and the standard nodes are copies.

mod fingerprint;
mod solutions;

pub(crate) use fingerprint::hash;

use super::adpac;
use super::blocks::Blocks;
use super::fields::{CONSERVED, RELATIVE, Recipe};
use super::records::{self, Site};
use crate::Result;
use crate::case::setup::{SETUP, Setup, Writer, design};
use crate::case::{archive, layout, nodes, zone};
use crate::formats::boundata::{Kind, Record};
use crate::formats::input::Input;
use crate::tree::Node;

/// The speeds and exit values of the design point, in a case that stands at another.
const DESIGN_SETTINGS: &str = "DesignSettings";

/// Whether a case is in layout 1, or is another program's file that was changed in that way.
pub(crate) fn is_layout1(root: &Node) -> bool {
    let is_old = |base: &Node| {
        base.number_at(&format!("{}/LayoutVersion", layout::MARK)).is_ok_and(|own| own == Some(1.0))
    };
    let has_text = |base: &&Node| {
        let lists = base.labelled("Zone_t").flat_map(|zone| zone.labelled("ZoneBC_t"));
        let mut notes =
            lists.flat_map(|list| &list.children).flat_map(|own| own.labelled("Descriptor_t"));
        base.get("Runs/Run0001").is_some()
            || adpac::carried(root).is_ok_and(|input| input.entries().next().is_some())
            || notes.any(|note| {
                note.name == note.name.to_uppercase() && Kind::from_name(&note.name).is_some()
            })
    };
    let foreign = layout::flow_bases(root)
        .into_iter()
        .find(|base| !layout::is_ours(base) && base.get(SETUP).is_none());
    root.children.iter().any(is_old) || foreign.as_ref().is_some_and(has_text)
}

/// A set-up, and the hash by which layout 1 knew its boundaries.
struct Point {
    setup: Setup,
    input: Input,
    fingerprint: Option<String>,
}

/// Makes the standard nodes say what the text does. The keys of stored work are left to the caller.
pub(crate) fn migrate(root: &mut Node) -> Result<()> {
    root.children.iter_mut().filter(|base| layout::is_ours(base)).for_each(layout::mark);
    rename_relative_arrays(root)?;
    let Some(&base) = layout::flow_bases(root).first() else { return Ok(()) };
    if layout::is_ours(base) && base.get("ReferenceState").is_none() || base.get(SETUP).is_some() {
        return Ok(());
    }
    let (kept, mut at_design) = (base.get(DESIGN_SETTINGS).cloned(), root.clone());
    scale_grid_velocities(root);
    let now = put_setup(root, None)?;
    let moved = kept.map(|kept| put_setup(&mut at_design, Some(&kept))).transpose()?;
    if let Some(moved) = &moved {
        layout::flow_bases_mut(root)[0].children.retain(|node| node.name != DESIGN_SETTINGS);
        design::keep(root, &moved.setup);
    }
    solutions::note_points(root, &now, moved.as_ref())
}

/// Writes the case's set-up, or with `design` that of its design point.
fn put_setup(root: &mut Node, design: Option<&Node>) -> Result<Point> {
    let (mut input, old, has_frames) =
        (adpac::carried(root)?, Setup::read(root)?, adpac::has_frames(root)?);
    let speeds =
        design.and_then(|kept| kept.get("RPM")).map(Node::numbers).transpose()?.unwrap_or_default();
    for (block, rpm) in speeds.into_iter().enumerate().filter(|(_, rpm)| *rpm != 0.0) {
        input.set(&format!("RPM({})", block + 1), &rpm.to_string())?;
    }
    // A record's ratios were to the input's reference state, also in another program's file.
    let mut in_text = old.clone();
    let is_adpac = archive::entries(root)?.iter().any(|entry| entry.file.role == "input");
    adpac::adopt(&mut in_text, &input, is_adpac, has_frames);
    let mut setup = in_text.clone();
    if layout::is_ours(layout::flow_bases(root)[0]) {
        for base in layout::flow_bases_mut(root) {
            base.children.retain(|own| own.label != "FlowEquationSet_t");
        }
    } else {
        setup = old.clone();
        adpac::absorb(
            &mut setup,
            None,
            &input,
            &input.entries().map(|entry| entry.0).collect::<Vec<_>>(),
            has_frames,
        );
    }
    setup.write(root, &Setup { zones: setup.zones.clone(), ..old.clone() })?;
    setup.write(root, &Setup { zones: old.zones, ..setup.clone() })?;
    adpac::name_other_model(root, &input);
    let listed = put_boundaries(root, &in_text, &setup, design)?;
    let setup = Setup::read(root)?;
    Ok(Point { fingerprint: fingerprint::of(&setup, &listed, &input), setup, input })
}

/// Gives each boundary with a record its values. It returns the record that the solver took for each.
fn put_boundaries(
    root: &mut Node,
    in_text: &Setup,
    setup: &Setup,
    design: Option<&Node>,
) -> Result<Vec<Option<Record>>> {
    let zones = zone::flow_zones(root)?;
    let (blocks, mut all) = (Blocks::of_zones(&zones)?, vec![]);
    for (block, zone) in zones.iter().enumerate() {
        for boundary in zone.boundaries()?.into_iter().chain(zone.interfaces()?) {
            let own = records::stored(boundary.node, &boundary.path)?;
            let usual = [
                ("BCWallInviscid", "SSIN"),
                ("BCWall", "SSVI"),
                ("Inflow", "INLETG"),
                ("BC", "EXITG"),
            ];
            let kind = usual
                .into_iter()
                .find(|own| boundary.kind().contains(own.0))
                .and_then(|own| Kind::from_name(own.1));
            let rpm = crate::units::rpm_of_rate(in_text.zones[block].rate());
            let record = own.clone().or_else(|| records::with_defaults(kind?, in_text, rpm));
            all.push((block, boundary.inward(zone), own.is_some(), record, boundary));
        }
    }
    for [name, mark] in [["RPMWALL"; 2], ["PEXIT"; 2], ["EMDOT", "PEXIT"]] {
        let values = design
            .and_then(|kept| kept.get(name))
            .map(Node::numbers)
            .transpose()?
            .unwrap_or_default();
        let mut own: Vec<_> = all
            .iter_mut()
            .filter(|own| own.3.as_ref().is_some_and(|record| record.value(mark).is_some()))
            .collect();
        own.sort_by_key(|own| (own.0, own.4.range().map(|range| range.start)));
        for (record, value) in own.into_iter().filter_map(|own| own.3.as_mut()).zip(values) {
            if record.value(name).unwrap_or(0.0) != value {
                record.set_value(name, value)?;
            }
        }
    }
    let turning = records::with_turning_walls(
        all.iter().filter(|own| own.2).filter_map(|own| own.3.as_ref()),
    );
    let mut changed = vec![];
    for (block, face, is_stored, record, boundary) in &all {
        let (Some(record), Some(range), true) =
            (record, boundary.range(), *is_stored && boundary.node.label == "BC_t")
        else {
            continue;
        };
        let (site, mut node) = (
            Site { setup: in_text, blocks: &blocks, block: *block, range, face: *face },
            boundary.node.clone(),
        );
        records::put_meaning(
            &mut node,
            record,
            None,
            &turning,
            &site,
            &Writer::new(zones[*block].base, setup),
        )?;
        changed.push((*block, node));
    }
    let listed = all.into_iter().map(|own| own.3).collect();
    drop(blocks);
    let mut zones = zone::flow_zones_mut(root);
    changed.into_iter().for_each(|(block, node)| crate::case::boundary::attach(zones[block], node));
    Ok(listed)
}

/// A p3drel stood under the names of absolute values, in its nodes and in its recipe.
fn rename_relative_arrays(root: &mut Node) -> Result<()> {
    let rename = |name: &mut String| {
        CONSERVED
            .iter()
            .position(|own| own == name)
            .into_iter()
            .for_each(|at| *name = RELATIVE[at].into());
    };
    let is_relative = |name: &str| name.starts_with("p3drel");
    for base in root.children.iter_mut().filter(|base| layout::is_ours(base)) {
        for owner in &mut base.children {
            let solutions = owner
                .children
                .iter_mut()
                .filter(|own| own.label == "FlowSolution_t" && is_relative(&own.name));
            solutions.flat_map(|own| &mut own.children).for_each(|array| rename(&mut array.name));
            let text = owner.get("Recipe").map(Node::text).transpose()?;
            if let Some(mut recipe) = text
                .and_then(|text| serde_json::from_str::<Recipe>(&text).ok())
                .filter(|own| is_relative(&own.node))
            {
                recipe.arrays.iter_mut().for_each(rename);
                serde_json::to_string(&recipe)
                    .into_iter()
                    .for_each(|text| owner.put(nodes::descriptor("Recipe", &text)));
            }
        }
    }
    Ok(())
}

/// They were marked as without scale, and are in the grid's lengths a second.
fn scale_grid_velocities(root: &mut Node) {
    let zones = layout::flow_bases_mut(root)
        .into_iter()
        .filter(|base| layout::is_ours(base))
        .flat_map(|base| &mut base.children);
    let motions = zones
        .flat_map(|zone| &mut zone.children)
        .filter(|own| own.label == "ArbitraryGridMotion_t");
    for array in
        motions.flat_map(|own| &mut own.children).filter(|own| own.name.starts_with("GridVelocity"))
    {
        array.children.retain(|own| own.label != "DataClass_t");
    }
}
