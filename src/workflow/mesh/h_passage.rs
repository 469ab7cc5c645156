//! The H grid of a single axial row.

use super::boundaries::{self, Layout};
use super::draft::{Draft, listed};
use super::geometry::RowGeometry;
use super::operating::{Operating, Y_PLUS};
use super::{MeshOptions, MeshTopology, Meshed};
use crate::Result;
use crate::case::setup::Setup;
use crate::mesher::FlowPath;
use crate::mesher::h::{Counts, Plan};
use crate::units::{INCH, tidy};

/// What the rows have that it cannot be made for.
pub(super) fn objection(rows: &[RowGeometry]) -> Option<&'static str> {
    let is_radial = |own: &RowGeometry| {
        own.path().is_ok_and(|path| !path.is_axial())
            && (own.row.sense.is_some()
                || FlowPath::axial(&own.conditions.hub, &own.conditions.casing).is_err())
    };
    match rows {
        [own] if own.shapes.len() > 1 => Some("splitters"),
        [own] if own.row.hub_gap > 0.0 => Some("a hub gap"),
        [own] => is_radial(own).then_some("a flow path that is not axial"),
        _ => Some("several rows"),
    }
}

pub(super) fn draft(row: &RowGeometry, options: &MeshOptions, setup: &mut Setup) -> Result<Draft> {
    let (blade, path) =
        (&row.blades()?[0], &FlowPath::axial(&row.conditions.hub, &row.conditions.casing)?);
    let (operating, gap) = (Operating::of(row, blade), row.gaps()[1]);
    operating.settle_mach(setup);
    let wall_unit = operating.wall_unit(setup);
    let (wall_spacing, size) = (
        options.first_cell(Y_PLUS, wall_unit),
        options.size.unwrap_or(options.preset.size(MeshTopology::H)),
    );
    let counts = Counts::new(size, path.narrowest().0 / wall_spacing, gap / wall_spacing)?;
    let grid = Plan { blade, path, blades: row.count(), gap, wall_spacing, counts }.generate()?;
    let hub: Vec<f64> = (0..size[0]).map(|i| grid.blocks[0].0.point([i, 0, 0]).x).collect();
    let turning =
        boundaries::turning_hub(options.rotating_hub, &hub, &counts)?.filter(|_| row.rpm() != 0.0);
    let (stretch, exit_pressure, per_inch) = (
        turning.map(|ends| ends.map(|i| hub[i])),
        operating.exit_pressure(setup),
        tidy(INCH / setup.metres),
    );
    let mut draft = Draft::default();
    (draft.points, draft.qualities) = grid
        .blocks
        .iter()
        .map(|(block, quality)| (block.mapped(|point| point.map(|at| at * per_inch)), quality))
        .unzip();
    draft.zones = vec![operating.zone(); draft.points.len()];
    draft.parts = Layout {
        counts,
        turning,
        inlet: operating.inlet(setup, path.radii(hub[0])),
        exit_pressure,
    }
    .parts();
    draft.estimated_exit = row.conditions.exit_pressure.is_none().then_some(exit_pressure);
    draft.record = vec![
        ("size", listed(size)),
        ("wall-spacing", listed([wall_spacing])),
        ("tip-gap", listed([gap])),
        ("rotating-hub", stretch.map_or("none".into(), listed)),
    ];
    draft.told = Meshed {
        description: "one passage".into(),
        edges: counts.edges(),
        tip: counts.span,
        tip_gap: gap * INCH,
        wall_spacing: wall_spacing * INCH,
        y_plus: 0.5 * wall_spacing / wall_unit,
        rotating_hub: stretch.map(|ends| ends.map(|x| x * INCH)),
        warnings: operating.doubts().into_iter().chain(grid.warnings).collect(),
        blocks: vec![],
    };
    Ok(draft)
}
