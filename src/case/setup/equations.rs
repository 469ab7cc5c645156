//! The gas, the reference state and the equations that hold in a zone.

use std::collections::BTreeSet;

use super::reader::{Reader, Scope};
use super::{Fact, Gas, Inflow, Objection, Setup, Stream, Topic, Viscosity, Writer, reference};
use crate::Result;
use crate::case::nodes::{self, descriptor, word};
use crate::case::{damaged, units};
use crate::tree::Node;
use crate::units::figure;

pub(super) const LABEL: &str = "FlowEquationSet_t";
const STIFFENING: &str = "StiffeningPressure";
const NAME_A_GAS: &str = "name a perfect gas, as in --set gas=air";
const NAME_A_MODEL: &str = "choose one with --model";

/// The equations to solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    Euler,
    Laminar,
    BaldwinLomax,
    SpalartAllmaras,
    Sst,
}

impl Model {
    pub(crate) const ALL: [Self; 5] =
        [Self::Euler, Self::Laminar, Self::BaldwinLomax, Self::SpalartAllmaras, Self::Sst];

    /// As the command line spells it.
    pub(crate) fn name(self) -> &'static str {
        ["euler", "laminar", "baldwin-lomax", "spalart-allmaras", "sst"][self as usize]
    }

    /// The standard's governing equations and turbulence model.
    fn standard(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Euler => ("Euler", None),
            Self::Laminar => ("NSLaminar", None),
            Self::BaldwinLomax => ("NSTurbulent", Some("Algebraic_BaldwinLomax")),
            Self::SpalartAllmaras => ("NSTurbulent", Some("OneEquation_SpalartAllmaras")),
            Self::Sst => ("NSTurbulent", Some("TwoEquation_MenterSST")),
        }
    }
}

#[derive(Clone)]
pub(super) struct Medium {
    pub gas: Gas,
    pub reference: Stream,
    pub reynolds: Option<f64>,
    /// As in [`Inflow`].
    pub turbulence: f64,
    pub model: Option<Model>,
    pub assumed: BTreeSet<Fact>,
}

impl Default for Medium {
    fn default() -> Self {
        use Fact::*;
        let assumed = [
            Gamma,
            GasConstant,
            Viscosity,
            Prandtl,
            TotalPressure,
            TotalTemperature,
            Mach,
            Direction,
            Turbulence,
        ];
        Self {
            gas: Gas::air(),
            reference: Stream::default(),
            reynolds: None,
            turbulence: Inflow::TURBULENCE,
            model: None,
            assumed: assumed.into(),
        }
    }
}

/// The nodes that describe a zone's medium. The nearest of each kind hides those further out.
struct Sources<'a, 'r> {
    reader: &'r mut Reader,
    sets: Vec<Scope<'a>>,
    state: Option<Scope<'a>>,
}

impl Medium {
    /// `owners` are a zone and its base, or the base alone.
    pub(super) fn read(
        reader: &mut Reader,
        owners: &[Scope],
        metres: f64,
        upwards: &dyn Fn() -> usize,
    ) -> Result<Self> {
        let mut nearest = |label: &'static str| -> Vec<Scope> {
            let all = owners.iter().filter_map(|owner| owner.first(label));
            let all: Vec<Scope> = all.filter(|scope| !reader.ignores(scope)).collect();
            all.into_iter().map(|scope| reader.enter(scope)).collect()
        };
        let (sets, states) = (nearest(LABEL), nearest(reference::LABEL));
        states
            .iter()
            .skip(1)
            .for_each(|hidden| reference::pass_over_the_rest(reader, hidden, true));
        let mut sources = Sources { reader, sets, state: states.first().cloned() };
        let mut medium = Self::default();
        sources.thermodynamics(&mut medium, &states)?;
        if let Some(state) = &sources.state {
            let (stream, lacking) =
                reference::stream(sources.reader, state, &medium.gas, &medium.reference, upwards)?;
            medium.reference = stream;
            let own = [Fact::TotalPressure, Fact::TotalTemperature, Fact::Mach, Fact::Direction];
            medium.assumed.retain(|fact| !own.contains(fact) || lacking.contains(fact));
        }
        sources.viscosity(&mut medium, metres)?;
        sources.conduction(&mut medium, &states)?;
        sources.model(&mut medium)?;
        if let Some(state) = sources.state {
            let given = |name: &str| reader.value(std::slice::from_ref(&state), name);
            if let Some(level) = turbulence(given, &medium.gas, &medium.reference)? {
                medium.turbulence = level;
                medium.assumed.remove(&Fact::Turbulence);
            }
            let lacks = |fact| medium.assumed.contains(&fact);
            reference::pass_over_the_rest(
                reader,
                &state,
                !lacks(Fact::TotalPressure) && !lacks(Fact::Mach),
            );
        }
        Ok(medium)
    }

    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let numbers = |gas: &Gas| [gas.gamma, gas.constant, gas.prandtl, gas.viscosity.at(300.0)];
        let is_alike = |(a, b): (f64, f64)| (a / b - 1.0).abs() < 1e-5;
        self.model == other.model
            && numbers(&self.gas).into_iter().zip(numbers(&other.gas)).all(is_alike)
    }
}

/// The Spalart-Allmaras variable over the viscosity, from whichever of its forms is given.
pub(super) fn turbulence(
    mut given: impl FnMut(&str) -> Result<Option<f64>>,
    gas: &Gas,
    stream: &Stream,
) -> Result<Option<f64>> {
    let state = stream.statics(gas);
    let viscosity = gas.viscosity.at(state.temperature);
    // The eddy viscosity over the laminar one is chi^4 / (chi^3 + 7.1^3).
    let undamped = |ratio: f64| {
        (0..60)
            .fold(ratio + 7.1, |chi: f64, _| (ratio * (chi.powi(3) + 357.911)).powf(0.25).min(chi))
    };
    let variable = given("TurbulentSANuTilde")?.map(|own| own * state.density / viscosity);
    let eddy = given("ViscosityEddy")?.map(|own| undamped((own / viscosity).max(0.0)));
    Ok(given("TurbulentSAChi")?.or(variable).or(eddy).map(|level| level.max(0.0)))
}

impl<'a> Sources<'a, '_> {
    /// The models with a label, nearest first, and the nearest one's type if it has one.
    fn models(&mut self, label: &'static str) -> Result<(Vec<Scope<'a>>, Option<String>)> {
        let all = self.sets.iter().filter_map(|set| set.first(label));
        let all: Vec<Scope> = all.filter(|model| !self.reader.ignores(model)).collect();
        all.iter().skip(1).for_each(|hidden| self.reader.pass(hidden.node()));
        let kind = all.first().map(|model| self.reader.enter(model.clone()).text()).transpose()?;
        Ok((all, kind.filter(|kind| !kind.is_empty() && !kind.ends_with("Null"))))
    }

    /// Objects to a model, with all that it holds.
    fn refuse(&mut self, model: &Scope, what: &str, cure: &str, topic: Topic) -> Result<()> {
        let named = model.node().labelled("Descriptor_t").next().and_then(|name| name.text().ok());
        let kind = model.text()?;
        let name =
            named.filter(|name| kind.ends_with("UserDefined") && name.len() <= 64).unwrap_or(kind);
        self.reader.pass(model.node());
        self.reader.refuse(model.path(), format!("the {what} {name}"), cure, topic);
        Ok(())
    }

    fn above(&mut self, least: f64, holders: &[Scope], name: &str) -> Result<Option<f64>> {
        match self.reader.value(holders, name)? {
            Some(value) if value <= least => {
                let path = holders.iter().find_map(|holder| holder.array(name)).map(|it| it.path());
                Err(damaged(
                    &path.unwrap_or_default(),
                    format!("found {value}, expected more than {least}"),
                ))
            }
            value => Ok(value),
        }
    }

    fn thermodynamics(&mut self, medium: &mut Medium, states: &[Scope<'a>]) -> Result<()> {
        let (mut holders, kind) = self.models("GasModel_t")?;
        let stiffening = self.above(0.0, &holders, STIFFENING)?;
        if stiffening.is_none()
            && kind.is_some_and(|kind| kind != "Ideal" && kind != "CaloricallyPerfect")
        {
            self.refuse(&holders[0], "gas model", NAME_A_GAS, Topic::Figures)?;
        }
        holders.extend(states.iter().cloned());
        let [constant, cp, cv] = ["IdealGasConstant", "SpecificHeatPressure", "SpecificHeatVolume"]
            .map(|name| self.above(0.0, &holders, name));
        let (constant, cp, cv) = (constant?, cp?, cv?);
        let [pressure, density, temperature, sound] =
            ["Pressure", "Density", "Temperature", "VelocitySound"]
                .map(|name| self.reader.value(&states[..states.len().min(1)], name));
        let over_density = pressure?.zip(density?).map(|(pressure, density)| pressure / density);
        let stated = self
            .above(1.0, &holders, "SpecificHeatRatio")?
            .or(cp.zip(cv).map(|(cp, cv)| cp / cv))
            .or(cp.zip(constant).map(|(cp, constant)| cp / (cp - constant)))
            .or(cv.zip(constant).map(|(cv, constant)| 1.0 + constant / cv))
            .or(sound?
                .zip(over_density)
                .map(|(sound, ratio)| crate::units::with_digits(sound * sound / ratio, 7)));
        let gamma = stated.unwrap_or(medium.gas.gamma);
        let found = constant
            .or(cp.map(|cp| cp * (gamma - 1.0) / gamma))
            .or(cv.map(|cv| cv * (gamma - 1.0)))
            .or(over_density.zip(temperature?).map(|(ratio, temperature)| ratio / temperature));
        let named = found.map_or(medium.gas, Gas::nearest);
        let gas = Gas {
            gamma,
            constant: found.unwrap_or(named.constant),
            stiffening: stiffening.unwrap_or(0.0),
            ..named
        };
        let heats = [(cp, gas.specific_heat()), (cv, gas.specific_heat() / gamma)];
        let is_possible =
            gamma > 1.0 && gamma < 10.0 && gas.constant > 0.0 && gas.constant.is_finite();
        if !is_possible
            || heats
                .iter()
                .any(|(given, own)| given.is_some_and(|it| (it / own - 1.0).abs() > 0.01))
        {
            let problem = "its values fit no perfect gas".into();
            self.reader.refuse(holders[0].path(), problem, NAME_A_GAS, Topic::Figures);
            return Ok(());
        }
        medium.gas = gas;
        medium.assumed.retain(|fact| match fact {
            Fact::Gamma => stated.is_none(),
            Fact::GasConstant => found.is_none(),
            _ => true,
        });
        Ok(())
    }

    fn viscosity(&mut self, medium: &mut Medium, metres: f64) -> Result<()> {
        let (models, kind) = self.models("ViscosityModel_t")?;
        let (model, state) = (&models[..models.len().min(1)], Vec::from_iter(self.state.clone()));
        let free = medium.reference.statics(&medium.gas);
        let (at, value) = (free.temperature, medium.gas.viscosity.at(free.temperature));
        let mut law = match kind.as_deref() {
            None | Some("SutherlandLaw") => {
                match self.above(0.0, model, "SutherlandLawConstant")? {
                    Some(constant) => Viscosity::Sutherland { value, at, constant },
                    None => medium.gas.viscosity,
                }
            }
            Some("Constant") => Viscosity::Power { value, at, exponent: 0.0 },
            Some("PowerLaw") => {
                let lacking = || damaged(&model[0].path(), "it has no PowerLawExponent");
                let exponent = self.reader.value(model, "PowerLawExponent")?.ok_or_else(lacking)?;
                Viscosity::Power { value, at, exponent }
            }
            Some(_) => return self.refuse(&model[0], "viscosity model", NAME_A_GAS, Topic::Run),
        };
        let own_temperature = self.above(0.0, model, "TemperatureReference")?.unwrap_or(at);
        let sources = [
            (model, "ViscosityMolecularReference", 1.0, own_temperature),
            (model, "ViscosityMolecular", 1.0, own_temperature),
            (&state[..], "ViscosityMolecular", 1.0, at),
            (&state[..], "ViscosityKinematic", free.density, at),
        ];
        let mut has_units = false;
        for (holder, name, factor, at) in sources.into_iter().rev() {
            if let Some(value) = self.reader.value(holder, name)?.filter(|&value| value > 0.0) {
                law = law.through(value * factor, at);
                has_units = holder[0]
                    .array(name)
                    .is_some_and(|it| matches!(units::conversion(&it.0), Ok(Some(_))));
                medium.assumed.remove(&Fact::Viscosity);
            }
        }
        medium.gas.viscosity = law;
        let Some(stated) =
            self.reader.value(&state, "Reynolds")?.filter(|&own| own > 0.0 && free.speed > 0.0)
        else {
            return Ok(());
        };
        let length = self.above(0.0, &state, "Reynolds_Length")?.or(self.above(
            0.0,
            &state,
            "LengthReference",
        )?);
        let implied = free.density * free.speed * length.unwrap_or(metres) / stated;
        if !has_units {
            medium.gas.viscosity = law.through(implied, at);
            medium.reynolds = Some(stated * metres / length.unwrap_or(metres));
            medium.assumed.remove(&Fact::Viscosity);
        } else if medium.assumed.remove(&Fact::TotalPressure) {
            medium.reference.total_pressure *= law.at(at) / implied;
        } else if (implied / law.at(at) - 1.0).abs() > 0.05 {
            self.reader.contradictions.push(Objection {
                path: state[0].path(),
                problem: format!(
                    "Reynolds is {}, and the viscosity gives {}",
                    figure(stated),
                    figure(stated * implied / law.at(at))
                ),
                cure: "choose one with --set reynolds=N or --set viscosity=VALUE".into(),
                topic: Topic::Run,
            });
        }
        Ok(())
    }

    fn conduction(&mut self, medium: &mut Medium, states: &[Scope<'a>]) -> Result<()> {
        let (mut holders, kind) = self.models("ThermalConductivityModel_t")?;
        if kind.is_some_and(|kind| kind != "ConstantPrandtl") {
            self.refuse(&holders[0], "conductivity model", NAME_A_GAS, Topic::Run)?;
        }
        holders.extend(states.iter().cloned());
        if let Some(prandtl) = self.above(0.0, &holders, "Prandtl")? {
            medium.gas.prandtl = prandtl;
            medium.assumed.remove(&Fact::Prandtl);
        }
        // A frozen gas is a perfect one.
        for label in ["ThermalRelaxationModel_t", "ChemicalKineticsModel_t"] {
            let (models, kind) = self.models(label)?;
            if kind.is_some_and(|kind| kind != "Frozen") {
                self.refuse(&models[0], "gas model", NAME_A_GAS, Topic::Run)?;
            }
        }
        Ok(())
    }

    fn model(&mut self, medium: &mut Medium) -> Result<()> {
        let (governing, equations) = self.models("GoverningEquations_t")?;
        let (closures, closure) = self.models("TurbulenceClosure_t")?;
        let (models, turbulence) = self.models("TurbulenceModel_t")?;
        let prandtl = self.above(0.0, &closures, "PrandtlTurbulent")?;
        medium.gas.turbulent_prandtl = prandtl.unwrap_or(medium.gas.turbulent_prandtl);
        let diffusion =
            governing.first().and_then(|own| own.node().get("DiffusionModel")?.integers().ok());
        if diffusion.is_some_and(|terms| terms.contains(&0))
            && equations.as_deref() != Some("Euler")
        {
            self.reader.remark(
                "the file leaves some viscous terms out, and the solver has them all".into(),
            );
        }
        medium.model = match (equations.as_deref(), turbulence.as_deref()) {
            (Some(plain @ ("Euler" | "NSLaminar")), _) => {
                closures.iter().chain(&models).for_each(|unused| self.reader.pass(unused.node()));
                Some(if plain == "Euler" { Model::Euler } else { Model::Laminar })
            }
            (None | Some("NSTurbulent"), _)
                if closure.as_ref().is_some_and(|kind| kind != "EddyViscosity") =>
            {
                models.iter().for_each(|unused| self.reader.pass(unused.node()));
                return self.refuse(&closures[0], "turbulence closure", NAME_A_MODEL, Topic::Run);
            }
            (None, None) => None,
            (Some("NSTurbulent"), None) => {
                medium.assumed.insert(Fact::Model);
                Some(Model::SpalartAllmaras)
            }
            (None | Some("NSTurbulent"), name) => match Model::ALL
                .into_iter()
                .find(|own| own.standard().1 == name)
            {
                None => {
                    return self.refuse(&models[0], "turbulence model", NAME_A_MODEL, Topic::Run);
                }
                known => known,
            },
            _ => return self.refuse(&governing[0], "equations", NAME_A_MODEL, Topic::Run),
        };
        Ok(())
    }
}

/// Notes on a model of the same type stay.
fn replace(set: &mut Node, mut model: Node) {
    let same = set.labelled(&model.label).filter(|old| old.text().ok() == model.text().ok());
    let notes = same
        .flat_map(|old| &old.children)
        .filter(|own| ["Descriptor_t", "UserDefinedData_t"].contains(&own.label.as_str()));
    let notes: Vec<Node> = notes.filter(|own| model.get(&own.name).is_none()).cloned().collect();
    model.children.extend(notes);
    set.children.retain(|old| old.label != model.label || old.name == model.name);
    set.put(model);
}

pub(super) fn put_gas(set: &mut Node, setup: &Setup, writer: &Writer) {
    let Gas { gamma, constant, viscosity, prandtl, .. } = setup.gas;
    set.children.retain(|old| {
        !["ThermalRelaxationModel_t", "ChemicalKineticsModel_t"].contains(&old.label.as_str())
    });
    let heats = [
        writer.ratio("SpecificHeatRatio", &[gamma]),
        writer.dimensional("IdealGasConstant", &[constant]),
    ];
    let model = match setup.gas.is_liquid() {
        true => word("GasModel", "UserDefined").with_children([
            descriptor("Name", "StiffenedGas"),
            writer.dimensional(STIFFENING, &[setup.gas.stiffening]),
        ]),
        false => word("GasModel", "Ideal"),
    };
    replace(set, model.with_children(heats));
    let (kind, value, at, own) = match viscosity {
        Viscosity::Sutherland { value, at, constant } => (
            "SutherlandLaw",
            value,
            at,
            Some(writer.dimensional("SutherlandLawConstant", &[constant])),
        ),
        Viscosity::Power { value, at, exponent: 0.0 } => ("Constant", value, at, None),
        Viscosity::Power { value, at, exponent } => {
            ("PowerLaw", value, at, Some(writer.ratio("PowerLawExponent", &[exponent])))
        }
    };
    let level = [("ViscosityMolecularReference", value), ("TemperatureReference", at)];
    let level = level.into_iter().filter(|_| setup.reynolds.is_none());
    let level = level.map(|(name, value)| writer.dimensional(name, &[value]));
    replace(set, word("ViscosityModel", kind).with_children(own).with_children(level));
    let conduction = word("ThermalConductivityModel", "ConstantPrandtl");
    replace(set, conduction.with_children([writer.ratio("Prandtl", &[prandtl])]));
}

/// Without a model it keeps the file's.
pub(super) fn put_model(
    set: &mut Node,
    model: Option<Model>,
    gas: &Gas,
    dimension: usize,
    writer: &Writer,
) {
    let prandtl = writer.ratio("PrandtlTurbulent", &[gas.turbulent_prandtl]);
    if set.get("EquationDimension").is_none() {
        set.put(
            Node::new("EquationDimension", "\"int\"").with_data(nodes::indices(&[1], &[dimension])),
        );
    }
    let Some((equations, turbulence)) = model.map(Model::standard) else {
        return match set.children.iter_mut().find(|old| old.label == "TurbulenceClosure_t") {
            Some(closure) => closure.put(prandtl),
            None => set.put(word("TurbulenceClosure", "Null").with_children([prandtl])),
        };
    };
    replace(set, word("GoverningEquations", equations));
    let closure =
        word("TurbulenceClosure", if turbulence.is_some() { "EddyViscosity" } else { "Null" });
    replace(set, closure.with_children([prandtl]));
    set.children.retain(|old| old.label != "TurbulenceModel_t");
    set.children.extend(turbulence.map(|name| word("TurbulenceModel", name)));
}

/// Whether a base's fluid is a liquid, without reading its set-up.
pub(crate) fn has_liquid(base: &Node) -> bool {
    let mut models = base.labelled(LABEL).flat_map(|set| set.labelled("GasModel_t"));
    models.any(|model| model.get(STIFFENING).is_some())
}

/// Names a turbulence model that the solver lacks.
pub(super) fn put_other_model(set: &mut Node, name: &str) {
    replace(set, word("GoverningEquations", "NSTurbulent"));
    replace(set, word("TurbulenceModel", "UserDefined").with_children([descriptor("Name", name)]));
}
