//! What a study can vary, and the runs that it takes.

use crate::units::{INCH, PSI, Quantity, RPM, UnitSystem};
use crate::{Error, Result};

/// More runs than this are surely a slip.
const MOST_RUNS: usize = 1000;

/// A quantity that a study varies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Variable {
    /// In inches.
    TipGap,
    /// The degrees by which the blade is turned about its radial axis, away from the axial direction.
    Stagger,
    /// The factor on the blade's thickness.
    Thickness,
    /// In revolutions a minute.
    Rpm,
    /// In psi. Runs that vary it are compared at their own pressures, not on the operating line.
    ExitPressure,
}

/// A value of each variable, in their order. An exit pressure of 0 is the operating line.
pub(crate) type Place = [f64; 5];

impl Variable {
    pub(crate) const ALL: [Self; 5] =
        [Self::TipGap, Self::Stagger, Self::Thickness, Self::Rpm, Self::ExitPressure];
    pub(super) const COLUMNS: [&str; 5] =
        ["TipGapInches", "StaggerDegrees", "ThicknessFactor", "SpeedRPM", "ExitPressurePsi"];

    /// As the command line spells it.
    pub fn name(self) -> &'static str {
        ["tip_gap", "stagger", "thickness", "rpm", "exit_pressure"][self as usize]
    }

    /// Its quantity, and the size of its own unit in that.
    pub(crate) fn unit(self) -> (Quantity, f64) {
        [
            (Quantity::Length, INCH),
            (Quantity::Angle, 1.0),
            (Quantity::Ratio, 1.0),
            (Quantity::Rate, RPM),
            (Quantity::Pressure, PSI),
        ][self as usize]
    }

    /// The number of a system's units in one of its own.
    pub(crate) fn size_in(self, system: UnitSystem) -> f64 {
        system.convert(self.unit().1, self.unit().0)
    }

    pub(crate) fn label(self, system: UnitSystem) -> String {
        match self {
            Self::Thickness => "thickness (factor)".into(),
            Self::Rpm => "rpm".into(),
            _ => system.label(self.name(), self.unit().0),
        }
    }

    /// Its key in JSON, and the size of its own unit in that key's.
    pub(crate) fn in_si(self) -> (&'static str, f64) {
        [
            ("tip_gap_m", INCH),
            ("stagger_deg", 1.0),
            ("thickness_ratio", 1.0),
            ("speed_rpm", 1.0),
            ("exit_pressure_pa", PSI),
        ][self as usize]
    }

    pub(super) fn verify(self, value: f64) -> Result<()> {
        let (fits, expected) = match self {
            Self::TipGap => (value > 0.0, "inches above 0"),
            Self::Stagger => {
                (value.abs() <= 45.0, "a change of at most 45 degrees, with 0 for the design")
            }
            Self::Thickness => {
                ((0.2..=5.0).contains(&value), "a factor from 0.2 to 5, with 1 for the design")
            }
            Self::Rpm => (value > 0.0, "revolutions a minute, without their sign"),
            Self::ExitPressure => (value > 0.0, "psi above 0"),
        };
        if fits && value.is_finite() {
            return Ok(());
        }
        Err(Error::usage(format!("{} cannot be {value}", self.name()), format!("give {expected}")))
    }
}

/// Each variable with its values, ascending.
pub(super) type Plan = Vec<(Variable, Vec<f64>)>;

pub(super) fn verify_once<T>(given: &[(Variable, T)]) -> Result<()> {
    match given
        .iter()
        .enumerate()
        .find(|(at, own)| given[..*at].iter().any(|other| other.0 == own.0))
    {
        Some((_, (variable, _))) => {
            Err(Error::usage(format!("{} is given twice", variable.name()), "give it once"))
        }
        None => Ok(()),
    }
}

pub(super) fn plan(given: &[(Variable, Vec<f64>)]) -> Result<Plan> {
    verify_once(given)?;
    let mut plan = given.to_vec();
    plan.sort_by_key(|(variable, _)| *variable);
    for (variable, values) in &mut plan {
        if *variable == Variable::Rpm {
            values.iter_mut().for_each(|value| *value = value.abs());
        }
        values.iter().try_for_each(|&value| variable.verify(value))?;
        values.sort_by(f64::total_cmp);
        values.dedup();
        if values.is_empty() {
            return Err(Error::usage(
                format!("{} has no values", variable.name()),
                "give at least one",
            ));
        }
    }
    let counts = plan.iter().map(|(_, values)| values.len());
    let runs = if varying(&plan).count() <= 2 {
        counts.fold(1, usize::saturating_mul)
    } else {
        counts.sum()
    };
    if runs > MOST_RUNS {
        return Err(Error::usage(
            format!("that is more than {MOST_RUNS} runs"),
            "give fewer values",
        ));
    }
    Ok(plan)
}

pub(super) fn varying(plan: &Plan) -> impl Iterator<Item = &(Variable, Vec<f64>)> {
    plan.iter().filter(|(_, values)| values.len() > 1)
}

/// Every combination of up to two variables. Of more: each variable's values with the others at
/// their middle ones, and each pair both lowest and both highest, which is what a quadratic needs.
pub(super) fn places(plan: &Plan, design: Place) -> Vec<Place> {
    let with = |mut place: Place, variable: Variable, value: f64| {
        place[variable as usize] = value;
        place
    };
    let middle = plan.iter().fold(design, |place, (variable, values)| {
        with(place, *variable, values[(values.len() - 1) / 2])
    });
    let (varied, mut places): (Vec<_>, _) = (varying(plan).collect(), vec![middle]);
    for (at, (variable, values)) in varied.iter().enumerate() {
        if varied.len() <= 2 {
            places = places
                .iter()
                .flat_map(|&place| values.iter().map(move |&value| with(place, *variable, value)))
                .collect();
            continue;
        }
        places.extend(values.iter().map(|&value| with(middle, *variable, value)));
        for (other, theirs) in &varied[..at] {
            let ends =
                [[values[0], theirs[0]], [values[values.len() - 1], theirs[theirs.len() - 1]]];
            places
                .extend(ends.map(|[own, their]| with(with(middle, *variable, own), *other, their)));
        }
    }
    let mut seen = vec![];
    places.into_iter().for_each(|place| seen.extend((!seen.contains(&place)).then_some(place)));
    seen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::Surface;

    #[test]
    fn every_plan_fixes_its_quadratic() {
        for (variables, levels, runs) in
            [(1, 3, 3), (2, 3, 9), (3, 3, 13), (5, 3, 31), (3, 2, 7), (4, 4, 25)]
        {
            let values = || (1..=levels).map(f64::from).collect();
            let plan: Plan =
                Variable::ALL[..variables].iter().map(|&variable| (variable, values())).collect();
            let places: Vec<Vec<f64>> =
                places(&plan, [0.0; 5]).into_iter().map(Vec::from).collect();
            assert_eq!(places.len(), runs);
            assert!(Surface::fit(&places, &vec![1.0; runs]).is_some());
        }
    }
}
