//! Adds the quantities that viewers show to a case's solutions.

mod arrays;
mod quantities;

use std::sync::Arc;

use self::arrays::Choice;
use crate::case::setup::{Fact, Setup, Topic};
use crate::case::solution::{self, LEVEL_DATA};
use crate::case::solved_at::{self, SolvedAt};
use crate::case::unstructured::Unstructured;
use crate::case::{Editor, Location, Solution, Zone, layout, state};
use crate::tree::Node;
use crate::units::figure;
use crate::{Error, Result};

/// What to derive from. Start from `DeriveOptions::default()`, which takes every solution with a flow.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeriveOptions {
    /// The names of the solutions.
    pub solutions: Vec<String>,
    /// Settings to make first, as [`set`](crate::set) does.
    pub settings: Vec<(String, String)>,
}

/// What [`derive`] added.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Derived {
    /// The solutions' names.
    pub solutions: Vec<String>,
    /// The names of the new arrays.
    pub fields: Vec<String>,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
}

fn note(list: &mut Vec<String>, line: impl Into<String>) {
    let line = line.into();
    if !list.contains(&line) {
        list.push(line);
    }
}

/// Adds velocity, pressure, temperature, Mach number, totals, entropy, vorticity and Q to solutions,
/// in the absolute and the turning frame, and commits. Those of an earlier call are replaced.
pub fn derive(editor: &mut Editor, options: &DeriveOptions) -> Result<Derived> {
    let voice = editor.voice();
    let done = editor.attempt(|root| {
        super::set::apply(root, &options.settings, &voice)?;
        let done = add(root, &options.solutions, false)?;
        crate::case::setup::annotate_all(root, &Setup::read(root)?.scale());
 let lacking = options.solutions.iter().find(|name| !done.solutions.contains(name));
        match (lacking, done.solutions.is_empty()) {
            (Some(name), _) => Err(Error::usage(format!("the case has no solution {name:?} with a flow"), "choose one that `mda-cgns info` lists")),
            (None, true) => Err(Error::invalid(
                "no solution has a velocity, or density, momentum and energy",
                "give its arrays the standard's names, such as Density, VelocityX and Pressure, or run `mda-cgns solve flow`",
            )),
            (None, false) => Ok(done),
        }
    })?;
    editor.commit().map(|()| done)
}

/// Gives a solution of the solver's the quantities that are looked at most.
pub(crate) fn add_common(root: &mut Node, solution: &str) -> Result<()> {
    add(root, &[solution.to_owned()], true).map(drop)
}

fn remove_derived(solution: &mut Node) {
    solution.children.retain(|own| !solution::is_derived(own));
    solution.get_mut(LEVEL_DATA).into_iter().for_each(remove_derived);
}

fn add(root: &mut Node, names: &[String], only_common: bool) -> Result<Derived> {
    let (mut done, mut made) = (Derived::default(), vec![]);
    let flow_bases: Vec<&str> =
        layout::flow_bases(root).iter().map(|base| base.name.as_str()).collect();
    for (at_base, base) in root.children.iter().enumerate() {
        let is_flow = flow_bases.contains(&&*base.name);
        if base.label != "CGNSBase_t" || !is_flow && (only_common || layout::is_ours(base)) {
            continue;
        }
        let mut flows: Vec<(usize, Solution)> = vec![];
        for (at, node) in base.children.iter().enumerate().filter(|own| own.1.label == "Zone_t") {
            let chosen =
                |own: &Solution| names.is_empty() || names.iter().any(|name| name == own.name());
            flows.extend(
                Zone::of_any_type(base, node)?
                    .solutions()?
                    .into_iter()
                    .filter(chosen)
                    .filter(has_flow)
                    .map(|own| (at, own)),
            );
        }
        let Some(first) = base.labelled("Zone_t").next().filter(|_| !flows.is_empty()) else {
            continue;
        };
        let setup = Setup::of_base(root, base)?;
        if let Some(own) =
            setup.unfollowed.iter().find(|own| own.topic == Topic::Figures && own.is_of_gas())
        {
            return Err(
                Error::unsupported(own.problem.clone(), own.cure.clone()).at(own.path.clone())
            );
        }
        assumptions(&setup).into_iter().for_each(|own| note(&mut done.warnings, own));
        let mut first = first.clone();
        first.children.retain(|own| own.label != "FlowSolution_t");
        let others = base.children.iter().filter(|own| own.label != "Zone_t").cloned();
        let shell = Arc::new(
            Node { data: base.data.clone(), ..Node::new(&base.name, &base.label) }
                .with_children(others.chain([first])),
        );
        // Viewers show an array only if every zone has it.
        let turning: Vec<&str> = flows
            .iter()
            .filter(|own| SolvedAt::of(&own.1, &setup).is_ok_and(|own| own.rate != 0.0))
            .map(|own| own.1.name())
            .collect();
        for (at, flow) in &flows {
            let has_gradient = !only_common && has_gradient(&flow.zone, &mut done.warnings);
            let has_state = state::is_complete(flow)
                && state::Flow { solution: *flow, point: &SolvedAt::of(flow, &setup)? }
                    .fits_gas()?;
            solved_at::doubts(flow, &setup, true)?
                .into_iter()
                .for_each(|own| note(&mut done.warnings, own));
            if !has_state {
                note(
                    &mut done.warnings,
                    format!("{} gets only what follows from its velocity", flow.name()),
                );
            }
            let choice = Choice {
                only_common,
                has_state,
                has_frame: turning.contains(&flow.name()),
                has_gradient,
            };
            let (arrays, is_in_si) = arrays::derived(flow, &shell, &setup, choice)?;
            if !is_in_si {
                note(
                    &mut done.warnings,
                    "the file gives no units, so the new arrays are in its own numbers, and temperature is the square of the speed of sound",
                );
            }
            note(&mut done.solutions, flow.name());
            arrays.iter().for_each(|own| note(&mut done.fields, &own.name));
            made.push((at_base, *at, flow.name().to_owned(), arrays));
        }
    }
    for (base, zone, name, arrays) in made {
        let node = root.children[base].children[zone].ensure(&name, "FlowSolution_t");
        remove_derived(node);
        let holder =
            if node.get(LEVEL_DATA).is_some() { node.ensure(LEVEL_DATA, "") } else { node };
        let new: Vec<Node> =
            arrays.into_iter().filter(|own| holder.get(&own.name).is_none()).collect();
        holder.children.extend(new);
    }
    Ok(done)
}

fn has_flow(solution: &Solution) -> bool {
    let is_partial =
        ["PointList", "PointRange"].iter().any(|name| solution.node.get(name).is_some());
    let has_velocity = ["VelocityX", "VelocityY"].iter().all(|name| solution.array(name).is_some());
    (state::is_complete(solution) || has_velocity)
        && solution.location() != Location::Other
        && !is_partial
}

fn has_gradient(zone: &Zone, warnings: &mut Vec<String>) -> bool {
    let reason = match (!zone.is_structured()).then(|| Unstructured::read(zone)) {
        Some(Ok(own)) if !own.is_linear => "its elements are not linear".to_owned(),
        Some(Err(error)) => error.problem().to_owned(),
        _ => return true,
    };
    note(warnings, format!("{} gets no vorticity or Q: {reason}", zone.path()));
    false
}

fn assumptions(setup: &Setup) -> Vec<String> {
    let gas = [
        (
            Fact::Gamma,
            format!("gamma is taken as {}; --set gamma=N gives another", figure(setup.gas.gamma)),
        ),
        (
            Fact::GasConstant,
            format!(
                "the gas constant is taken as {} J/(kg K); --set gas=NAME gives another",
                figure(setup.gas.constant)
            ),
        ),
    ];
    let spoiling =
        setup.unfollowed.iter().filter(|own| own.topic != Topic::Run).map(ToString::to_string);
    gas.into_iter()
        .filter(|own| setup.assumed.contains(&own.0))
        .map(|own| own.1)
        .chain(spoiling)
        .collect()
}
