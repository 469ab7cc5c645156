//! The settings that have plain names and take units.

use super::{Turn, boundaries, fluid, rows};
use crate::case::layout;
use crate::case::setup::{BoundarySetup, Condition, Model, Setup};
use crate::convert::settings::{Echo, Target};
use crate::tree::Node;
use crate::units::{Bare, Quantity, UnitSystem};
use crate::{Error, Result};

/// One setting to make.
pub(super) struct Change<'a> {
    pub root: &'a mut Node,
    pub target: Target,
    pub text: &'a str,
    pub system: UnitSystem,
}

pub(super) struct Named {
    pub name: &'static str,
    pub turn: Turn,
    /// It says the new value.
    pub change: fn(&mut Change) -> Result<Echo>,
}

#[rustfmt::skip]
const ALL: [Named; 23] = [
    Named { name: "axisymmetric", turn: Turn::Case, change: axisymmetric },
    Named { name: "rpm", turn: Turn::Case, change: rows::rpm },
    Named { name: "blades", turn: Turn::Case, change: rows::blades },
    Named { name: "gas", turn: Turn::Case, change: fluid::gas },
    Named { name: "gamma", turn: Turn::Case, change: fluid::gamma },
    Named { name: "gas_constant", turn: Turn::Case, change: fluid::gas_constant },
    Named { name: "viscosity", turn: Turn::Case, change: fluid::viscosity },
    Named { name: "model", turn: Turn::Case, change: model },
    Named { name: "ignore", turn: Turn::Case, change: ignore },
    Named { name: "mach", turn: Turn::Case, change: fluid::mach },
    Named { name: "alpha", turn: Turn::Last, change: fluid::alpha },
    Named { name: "reynolds", turn: Turn::Last, change: fluid::reynolds },
    Named { name: "exit_pressure", turn: Turn::Boundaries, change: boundaries::exit_pressure },
    Named { name: "mass_flow", turn: Turn::Last, change: boundaries::mass_flow },
    Named { name: "inlet_total_pressure", turn: Turn::Boundaries, change: boundaries::inlet_total_pressure },
    Named { name: "inlet_total_temperature", turn: Turn::Boundaries, change: boundaries::inlet_total_temperature },
    Named { name: "inlet_swirl", turn: Turn::Boundaries, change: boundaries::inlet_swirl },
    Named { name: "speed", turn: Turn::Stream, change: fluid::speed },
    Named { name: "body_force", turn: Turn::Case, change: rows::body_force },
    Named { name: "non_reflecting", turn: Turn::Last, change: boundaries::non_reflecting },
    Named { name: "bleed", turn: Turn::Boundaries, change: boundaries::bleed },
    Named { name: "injection", turn: Turn::Boundaries, change: boundaries::injection },
    Named { name: "injection_temperature", turn: Turn::Last, change: boundaries::injection_temperature },
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|own| own.name)
}

pub(super) fn find(name: &str) -> Option<&'static Named> {
    ALL.iter().find(|own| own.name.eq_ignore_ascii_case(&name.replace('-', "_")))
}

impl Change<'_> {
    /// A quantity with a dimension needs its unit.
    pub(super) fn above(&self, least: f64, quantity: Quantity) -> Result<f64> {
        let value = quantity.parse(
            self.text,
            if quantity == Quantity::Ratio { Bare::Times(1.0) } else { Bare::Refused },
        )?;
        let refusal = || {
            Error::usage(
                format!(
                    "found {:?}, expected more than {}",
                    self.text,
                    self.system.show(least, quantity)
                ),
                "correct the value",
            )
        };
        Some(value).filter(|&value| value > least).ok_or_else(refusal)
    }

    pub(super) fn is_yes(&self) -> Result<bool> {
        let place = ["no", "yes"].iter().position(|own| own.eq_ignore_ascii_case(self.text));
        Ok(place.ok_or_else(|| Error::usage(format!("found {:?}", self.text), "give yes or no"))?
            == 1)
    }

    pub(super) fn is_ours(&self) -> bool {
        layout::flow_bases(self.root).first().is_some_and(|base| layout::is_ours(base))
    }

    pub(super) fn write(&mut self, edit: impl FnOnce(&mut Setup) -> Result<()>) -> Result<Setup> {
        let old = Setup::read(self.root)?;
        let mut setup = old.clone();
        edit(&mut setup)?;
        setup.write(self.root, &old).map(|()| setup)
    }

    fn verify_everywhere(&self) -> Result<()> {
        match self.target {
            Target::Everywhere => Ok(()),
            _ => Err(Error::usage(
                "this setting holds for the whole case",
                "leave out the row or boundary before it",
            )),
        }
    }

    /// For a setting that holds for the whole case.
    pub(super) fn whole(&mut self, edit: impl FnOnce(&mut Setup)) -> Result<Setup> {
        self.verify_everywhere()?;
        self.write(|setup| {
            edit(setup);
            Ok(())
        })
    }

    /// Changes the conditions in the target that are `wanted`, and says how many they are.
    pub(super) fn boundaries(
        &mut self,
        noun: &str,
        wanted: fn(&Condition) -> bool,
        mut edit: impl FnMut(usize, &mut BoundarySetup) -> Result<()>,
    ) -> Result<String> {
        let found = self.target.isolate(self.root, &|condition, _| wanted(condition))?;
        if found.is_empty() {
            let cure = match noun {
                "injecting wall" => "give a wall its injection first".into(),
                _ => format!(
                    "give a face that type first, as in 1:imin={}",
                    noun.rsplit(' ').next().unwrap_or(noun)
                ),
            };
            return Err(Error::usage(format!("there is no {noun} to set it on"), cure));
        }
        self.write(|setup| {
            for (block, name) in &found {
                setup.zones[*block]
                    .boundaries
                    .iter_mut()
                    .filter(|own| own.name == *name)
                    .try_for_each(|own| edit(*block, own))?;
            }
            Ok(())
        })?;
        let plural = if found.len() == 1 { noun.into() } else { noun.replace(" or", "s or") + "s" };
        Ok(format!("on {} {plural}", found.len()))
    }

    /// The blocks of the row that is named, or `None` for all.
    pub(super) fn row(&self) -> Result<Option<Vec<usize>>> {
        match &self.target {
            Target::Everywhere => Ok(None),
            Target::Blocks(blocks) => Ok(Some(blocks.clone())),
            _ => Err(Error::usage(
                "this setting holds for a row",
                "give the row's number from the inlet, as in 1.rpm; a wall's own speed is RPMWALL",
            )),
        }
    }
}

fn model(change: &mut Change) -> Result<Echo> {
    let model = Model::ALL
        .into_iter()
        .find(|own| own.name().eq_ignore_ascii_case(change.text))
        .ok_or_else(|| {
            Error::usage(
                format!("{:?} is no model", change.text),
                format!("choose among {}", Model::ALL.map(Model::name).join(", ")),
            )
        })?;
    change.whole(|setup| setup.choose_model(model))?;
    Ok(model.name().to_owned().into())
}

fn axisymmetric(change: &mut Change) -> Result<Echo> {
    let wanted = change.is_yes()?;
    change.verify_everywhere()?;
    crate::case::setup::axisymmetry::set(change.root, wanted)?;
    Ok(if wanted { "yes, about x, with y as the radius" } else { "no" }.to_owned().into())
}

fn ignore(change: &mut Change) -> Result<Echo> {
    let path = format!("/{}", change.text.trim_matches('/'));
    if change.text == "none" {
        change.whole(|setup| setup.ignored.clear())?;
        return Ok("none".to_owned().into());
    }
    let before = Setup::read(change.root)?;
    if !before.ignored.contains(&path)
        && !before.unfollowed.iter().any(|own| own.path == path && own.cure.contains("ignore="))
    {
        return Err(Error::usage(
            format!("the solver does not offer to leave {path} aside"),
            "give a path as `mda-cgns solve flow` names it in its refusal",
        ));
    }
    change.whole(|setup| {
        setup.ignored.extend((!setup.ignored.contains(&path)).then(|| path.clone()))
    })?;
    Ok(path.into())
}
