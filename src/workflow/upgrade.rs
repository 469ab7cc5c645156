//! Opens a case of any released layout as one of the present layout.

use std::path::Path;

use super::rig::{self, Aim};
use super::shapes::{self, ShapeOptions};
use super::{speed_line, study};
use crate::Result;
use crate::case::analysis::Analysis;
use crate::case::blade::{self, BLADE, Material, Part, State};
use crate::case::runs::{self, Run};
use crate::case::solid::Solid;
use crate::case::summary::Summary;
use crate::case::{Case, Editor, layout, table};
use crate::convert::layout1;
use crate::tree::{Node, OpenOptions};

impl Editor {
    /// Locks and opens a case file. One of an earlier layout gets the present one at its first commit.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let mut editor = Self::lock(path.as_ref(), options)?;
        *editor.root_mut() = editor.case().upgraded()?.root().clone();
        Ok(editor)
    }
}

impl Case {
    /// The case in the present layout, in memory.
    pub(crate) fn upgraded(&self) -> Result<Self> {
        let mut root = self.root().clone();
        if layout1::is_layout1(&root) {
            layout1::migrate(&mut root)
                .and_then(|()| renew_keys(&mut root))
                .map_err(|error| self.blame(error))?;
        }
        Ok(self.with_root(root))
    }

    /// What the case holds, with the number of the layout that its file has.
    pub(crate) fn summary(&self) -> Result<Summary> {
        let summary = |root: &Node| {
            Ok(Summary { layout_version: layout::version(self.root())?, ..Summary::of(root)? })
        };
        // A damaged set-up is for `check` to report.
        summary(self.upgraded().as_ref().unwrap_or(self).root()).map_err(|error| self.blame(error))
    }
}

/// Layout 1's keys hash the last bits of computed figures, which no later program can repeat. So the
/// case's record of its runs decides which stored work is of the present design flow and material,
/// and that gets the key that it would have now.
fn renew_keys(root: &mut Node) -> Result<()> {
    let design = rig::design_solution(root)?
        .map(|name| rig::flow_key(root, &name).map(|key| (name, key)))
        .transpose()?;
    let flow_runs = layout::flow_bases(root).first().map_or(vec![], |base| runs::all(base));
    let blade_runs = root.get(BLADE).map_or(vec![], runs::all);
    let last = |wanted: &dyn Fn(&Run) -> bool| flow_runs.iter().rposition(wanted);
    let solved = design.as_ref().and_then(|(name, _)| {
        last(&|run| run.command == "solve flow" && run.setting("solution") == Some(name))
    });
    let is_later = |command: &str| solved.is_some() && last(&|run| run.command == command) > solved;
    let mut keys: Vec<(String, String)> = vec![];
    let same_material = has_material_of_cold_shape(root)?;
    if same_material {
        keys.extend(shape_keys(root, &blade_runs, design.as_ref())?);
    }
    if let Some(((_, flow), base)) = design.as_ref().zip(layout::flow_bases(root).first()) {
        let path = |name: &str| format!("{}/{name}", base.name);
        if let Some(record) = base.get(layout::SPEED_LINES).filter(|_| is_later("speed-line")) {
            keys.push((path(layout::SPEED_LINES), flow.clone()));
            let steps = flow_runs
                .iter()
                .filter_map(|run| number(run, "step"))
                .map(|percent| percent / 100.0);
            let tolerances = blade_runs
                .iter()
                .filter_map(|run| number(run, "tolerance"))
                .chain([ShapeOptions::default().tolerance]);
            let mut blades = vec![(None, None)];
            for tolerance in
                tolerances.filter(|_| root.get(&blade::Shape::path(State::Cold)).is_some())
            {
                let options = ShapeOptions { tolerance, ..ShapeOptions::default() };
                let old = (
                    table::key_of(record).unwrap_or_default(),
                    old_blade_key(root, &options)?,
                    tolerance,
                );
                blades.push((
                    Some(layout1::hash(&format!("{old:?}"))),
                    Some(shapes::coupling_key(root, flow, &options)?),
                ));
            }
            for (step, (old, new)) in
                steps.flat_map(|step| blades.iter().map(move |blade| (step, blade)))
            {
                let lines = record.children.iter().filter(|line| {
                    table::has_key(line, &layout1::hash(&format!("{:?}", (step, old))))
                });
                keys.extend(lines.map(|line| {
                    (
                        path(&format!("{}/{}", record.name, line.name)),
                        speed_line::line_key(step, new.as_deref()),
                    )
                }));
            }
        }
        keys.extend(is_later("study").then(|| {
            (path(layout::STUDY), study::key(flow, runs::meshed_gap(root).ok().flatten()))
        }));
    }
    for (path, key) in keys {
        root.get_mut(&path).into_iter().for_each(|record| table::put_key(record, &key));
    }
    Ok(())
}

fn number(run: &Run, name: &str) -> Option<f64> {
    run.setting(name)?.parse().ok()
}

/// Layout 1's hash of the cold blade, which is of the `Debug` text of these parts.
fn old_blade_key(root: &Node, options: &ShapeOptions) -> Result<String> {
    let shape = blade::Shape::read(root, State::Cold)?;
    let conditions =
        blade::conditions_as_meshed(root, blade::meshed_state(root))?.unwrap_or_default();
    let materials: Vec<_> =
        State::ALL.into_iter().map(|state| Material::read(root, state)).collect::<Result<_>>()?;
    Ok(shape
        .map(|shape| {
            layout1::hash(&format!("{:?}", (shape, conditions, materials, options.elements(root))))
        })
        .unwrap_or_default())
}

/// Whether the case's material is still the one that the cold shape was last loaded with.
fn has_material_of_cold_shape(root: &Node) -> Result<bool> {
    let cold = Analysis::all(root).flatten().find(|own| own.0 == Solid::name(State::Cold));
    let (Some((_, analysis)), Some(now)) = (cold, Material::read(root, State::Hot)?) else {
        return Ok(false);
    };
    let is_same = |(property, curve): (&blade::Property, &crate::grid::Curve)| {
        // The analysis keeps one density, which is that at rest.
        let temperatures: &[f64] =
            if *property == blade::Property::Density { &[70.0] } else { &[70.0, 400.0] };
        let used = analysis.material.properties.get(property);
        used.is_none_or(|used| {
            temperatures
                .iter()
                .all(|&at| (used.at(at) - curve.at(at)).abs() <= 1e-9 * curve.at(at).abs())
        })
    };
    Ok(now.properties.iter().all(is_same))
}

/// The paths and the keys of the cold and the warm shape's records, where those are still valid.
fn shape_keys(
    root: &Node,
    runs: &[Run],
    design: Option<&(String, String)>,
) -> Result<Vec<(String, String)>> {
    let options = |command: &str| {
        let run = runs.iter().rfind(|run| run.command == command)?;
        Some((
            run,
            ShapeOptions { tolerance: number(run, "tolerance")?, ..ShapeOptions::default() },
        ))
    };
    let (cold, warm) = shapes::stored(root)?;
    let mut keys = vec![];
    if let Some((cold, (_, options))) = cold.zip(options("hot-to-cold")) {
        let cycles = |name: &str| rig::verdict(root, name).map(|own| own.1).ok();
        let loads = match (cold.loads.as_deref(), cold.design, design) {
            (Some(source), Some(point), Some((name, key)))
                if source == name && cycles(name) == Some(point.cycles) =>
            {
                Some(key.clone())
            }
            (source, None, _) => Some(shapes::other_loads_key(root, source.is_some())?),
            _ => None,
        };
        let key =
            loads.map(|loads| shapes::cold_key(root, &loads, cold.rpm, &options)).transpose()?;
        keys.extend(key.map(|key| (format!("{BLADE}/{}", shapes::COLD_RECORD), key)));
    }
    let cold_is_later = runs.last().is_some_and(|run| run.command == "hot-to-cold");
    if let (Some(warm), Some((run, options)), Some((name, flow)), false) =
        (warm, options("cold-to-warm"), design, cold_is_later)
    {
        let value = |kind: &str| {
            run.setting("aim")?.strip_prefix(kind)?.trim_matches(['(', ')']).parse().ok()
        };
        let aim = value("Pressure").map(Aim::Pressure).or(value("MassFlow").map(Aim::MassFlow));
        let zones = crate::case::zone::flow_zones(root)?;
        let place = |name: &str| zones[0].node.children.iter().position(|own| own.name == name);
        if let Some(speed) = number(run, "speed").filter(|_| place(&warm.solution) > place(name)) {
            let key = shapes::warm_key(&shapes::coupling_key(root, flow, &options)?, speed, aim);
            keys.push((format!("{BLADE}/{}", shapes::WARM_RECORD), key));
        }
    }
    Ok(keys)
}
