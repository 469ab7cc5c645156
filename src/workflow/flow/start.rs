//! The solution that a run starts from, in the solver's units.

use super::pose::Posed;
use super::{FlowOptions, FlowStart};
use crate::case::field::{Field, Sample};
use crate::case::setup::Numeric;
use crate::case::solved_at::{self, FlowEnding, SolvedAt};
use crate::case::steps::Pointer;
use crate::case::{Solution, Zone, layout, state, zone};
use crate::flow::EarlierFlow;
use crate::flow::problem::{Condition, Model};
use crate::grid::{Range, indices, offset};
use crate::{Error, Result};

pub(super) struct Start {
    pub name: String,
    /// The pressure, and the pressure over density, that are 1 to the solver.
    units: [f64; 2],
}

fn has_failed(solution: &Solution) -> bool {
    FlowEnding::of(solution.node).is_some_and(FlowEnding::is_failure)
}

/// Whether a solution has all that a model transports. Another program's values have no known scale.
pub(super) fn has_turbulence(solution: &Solution, model: Model) -> bool {
    let is_stored =
        |name: &&str| solved_at::is_solved_here(solution.node) && solution.array(name).is_some();
    super::results::turbulence_names(model).iter().all(is_stored)
}

impl Start {
    /// With a warning about a failed solution that is taken or passed over.
    pub(super) fn choose(
        zones: &[Zone],
        posed: &Posed,
        options: &FlowOptions,
    ) -> Result<(Option<Self>, Option<String>)> {
        let everywhere = |solution: &Solution| {
            zones.iter().all(|zone| {
                zone.solution(solution.name())
                    .is_ok_and(|own| own.is_some_and(|own| state::is_complete(&own)))
            })
        };
        let mut usable: Vec<Solution> =
            zones[0].solutions()?.into_iter().filter(everywhere).collect();
        // A gas is no start for a liquid, nor a liquid for a gas.
        usable.retain(|own| {
            SolvedAt::of(own, &posed.setup)
                .map_or(true, |at| at.gas.is_liquid() == posed.setup.gas.is_liquid())
        });
        let stepped = Pointer::Solution.targets(zones[0].node)?;
        let step = |solution: &Solution| {
            stepped.iter().rposition(|name| name.as_deref() == Some(solution.name()))
        };
        usable.sort_by_key(|solution| {
            (!state::is_scaled(solution), std::cmp::Reverse(step(solution)))
        });
        let newest = |wanted: &dyn Fn(&Solution) -> bool| {
            usable.iter().find(|own| wanted(own) && !has_failed(own))
        };
        let missing = |what: &str| {
            let names: Vec<&str> =
                usable.iter().map(Solution::name).take(12).chain(["cold"]).collect();
            Error::usage(
                format!("the case has no {what} in every block"),
                format!("give --from one of {}", names.join(", ")),
            )
        };
        let asked_now =
            options.settings.iter().any(|setting| setting.0.eq_ignore_ascii_case("FREST"));
        let own = newest(&|own| solved_at::is_solved_here(own.node)).filter(|_| !asked_now);
        let chosen = match (&options.start, own, posed.setup.numerics.stated(Numeric::Restart)) {
            (FlowStart::Cold, ..) | (FlowStart::Newest, None, Some(0.0)) => None,
            (FlowStart::Solution(name), ..) => Some(
                usable
                    .iter()
                    .find(|own| own.name() == name)
                    .ok_or_else(|| missing(&format!("flow {name:?}")))?,
            ),
            (_, Some(own), _) => Some(own),
            (_, _, None) => newest(&|_| true),
            (_, _, Some(..0.0)) => Some(
                newest(&|own| own.level() != [1; 3])
                    .ok_or_else(|| missing("coarse flow, which FREST = -1 asks for,"))?,
            ),
            _ => Some(newest(&|_| true).ok_or_else(|| missing("flow, which FREST = 1 asks for,"))?),
        };
        let ended = |own: &Solution| {
            format!("{} has {}", own.name(), FlowEnding::of(own.node).map_or("", FlowEnding::name))
        };
        let warning = match (
            chosen.filter(|own| has_failed(own)),
            usable.first().filter(|own| has_failed(own)),
        ) {
            (Some(taken), _) => {
                Some(format!("{}, and the run starts from it as asked", ended(taken)))
            }
            (None, Some(last)) if options.start == FlowStart::Newest => {
                Some(format!("{}, so the run does not start from it", ended(last)))
            }
            _ => None,
        };
        let start = chosen
            .map(|own| Ok(Self { name: own.name().into(), units: units(own, zones, posed)? }));
        Ok((start.transpose()?, warning))
    }

    /// The flow in a box of a zone, of which only that is read.
    pub(super) fn flow(&self, zone: &Zone, range: Range, posed: &Posed) -> Result<EarlierFlow> {
        let (whole, grid) = zone.choose_flow(Some(&self.name), None)?;
        let steps = whole.level().map(|level| 1 << (level - 1));
        let start: [usize; 3] = std::array::from_fn(|d| range.start[d] / steps[d] * steps[d]);
        let end = std::array::from_fn(|d| {
            range.end[d].next_multiple_of(steps[d]).min(zone.size()[d] - 1)
        });
        let mut window = zone.window(Range { start, end }, &[whole.name(), &grid, zone::GRID])?;
        if let Some(own) = window.get(&grid).cloned() {
            window.put(crate::tree::Node { name: zone::GRID.into(), ..own });
        }
        let (solution, _) =
            Zone::of_any_type(zone.base, &window)?.choose_flow(Some(&self.name), None)?;
        let field = Field::read_in_si(&solution, &SolvedAt::of(&whole, &posed.setup)?)?;

        let names = super::results::turbulence_names(posed.problem.model);
        let is_known = has_turbulence(&solution, posed.problem.model);
        let turbulence: Vec<_> = names
            .iter()
            .filter(|_| is_known)
            .map(|name| solution.field(name))
            .collect::<Result<_>>()?;
        let (size, level, cold, axis) =
            (solution.size(), solution.level(), posed.problem.start.0, posed.axis);
        let ([pascals, squared], gas, kelvins) =
            (self.units, posed.setup.gas, posed.setup.inflow_temperature());
        // Water of another temperature would take long to wash out.
        let is_other_liquid =
            gas.is_liquid() && (field.gas.stiffening / gas.stiffening - 1.0).abs() > 1e-9;
        Ok(Box::new(move |cell| {
            let cell: [usize; 3] = std::array::from_fn(|d| cell[d] - start[d]);
            let mut sample = field.in_cell(cell);
            if is_other_liquid {
                let density = gas.density(sample.pressure, kelvins);
                (sample.momentum, sample.density) =
                    (sample.momentum * (density / sample.density), density);
            }
            let (density, pressure) =
                (sample.density * squared / pascals, (sample.pressure + gas.stiffening) / pascals);
            let velocity = axis.onto_machine(sample.momentum) / (sample.density * squared.sqrt());
            let is_physical = density > 0.0
                && pressure > 0.0
                && (density + pressure + velocity.sum()).is_finite();
            let at =
                offset(size, std::array::from_fn(|d| (cell[d] >> (level[d] - 1)).min(size[d] - 1)));
            let known =
                is_known.then(|| [0, 1].map(|n| turbulence.get(n).map_or(0.0, |own| own.at(at))));
            (
                if is_physical {
                    [density, velocity.x, velocity.y, velocity.z, pressure]
                } else {
                    cold
                },
                known,
            )
        }))
    }
}

fn units(solution: &Solution, zones: &[Zone], posed: &Posed) -> Result<[f64; 2]> {
    let (base, reference) = (solution.zone.base, posed.setup.reference);
    let point = SolvedAt::of(solution, &posed.setup)?;
    let in_si = [reference.total_pressure, point.gas.constant * reference.total_temperature];
    if posed.setup.gas.is_liquid() {
        return Ok(in_si);
    }
    // The boundaries of a base of ours follow its reference state, so its flows start as they are stored.
    if let Some((pressure, density)) =
        solution.conversion("Pressure")?.zip(solution.conversion("Density")?)
    {
        return Ok(if layout::is_ours(base) {
            [pressure.scale, pressure.scale / density.scale]
        } else {
            in_si
        });
    }
    let has_scale = state::is_scaled(solution)
        || !layout::is_ours(base) && base.get("ReferenceState/Density").is_some();
    let Some((block, patch, condition)) = posed.entry().filter(|_| !has_scale) else {
        return Ok(in_si);
    };
    // A flow without a scale gets the one in which its inflow has the totals that are asked for.
    let (own, _) = zones[block].choose_flow(Some(solution.name()), None)?;
    let field = Field::read_in_si(&own, &SolvedAt::of(&own, &posed.setup)?)?;
    let cells = zones[block].cells();
    let cell =
        |at: [usize; 3]| std::array::from_fn(|d| (patch.range.start[d] + at[d]).min(cells[d] - 1));
    let samples: Vec<Sample> = indices(patch.range.size().map(|points| (points - 1).max(1)))
        .map(|at| field.in_cell(cell(at)))
        .collect();
    let median = |n: usize| {
        let mut all: Vec<f64> = samples.iter().map(|sample| field.gas.totals(sample)[n]).collect();
        all.sort_by(f64::total_cmp);
        all[all.len() / 2]
    };
    let free = posed.setup.free_stream();
    let wanted = match condition {
        Condition::Inlet { inflow, .. } => inflow.totals,
        _ => [
            free.total_pressure / reference.total_pressure,
            free.total_temperature / reference.total_temperature,
        ],
    };
    let found = [median(0) / wanted[0], point.gas.constant * median(1) / wanted[1]];
    Ok(if found.iter().all(|&unit| unit > 0.0 && unit.is_finite()) { found } else { in_si })
}
