//! ADPAC's keywords as facts of a set-up, and back.

use crate::Result;
use crate::case::setup::{Fact, ForceAxes, Model, Numeric, Numerics, Setup, is_close};
use crate::formats::input::Input;
use crate::units::{FOOT, PSF, Quantity, RANKINE, RPM, rate_of_rpm, rpm_of_rate, tidy};

/// A keyword for a number of the set-up, whose unit has `size` in SI.
struct Scalar {
    key: &'static str,
    quantity: Quantity,
    size: f64,
    fact: Option<Fact>,
    place: fn(&mut Setup) -> &mut f64,
}

#[rustfmt::skip]
const SCALARS: [Scalar; 8] = [
    Scalar { key: "DIAM", quantity: Quantity::Length, size: FOOT, fact: Some(Fact::Length), place: |own| &mut own.metres },
    Scalar { key: "PREF", quantity: Quantity::Pressure, size: PSF, fact: Some(Fact::TotalPressure), place: |own| &mut own.reference.total_pressure },
    Scalar { key: "TREF", quantity: Quantity::Temperature, size: RANKINE, fact: Some(Fact::TotalTemperature), place: |own| &mut own.reference.total_temperature },
    Scalar { key: "RGAS", quantity: Quantity::GasConstant, size: FOOT * FOOT / RANKINE, fact: Some(Fact::GasConstant), place: |own| &mut own.gas.constant },
    Scalar { key: "GAMMA", quantity: Quantity::Ratio, size: 1.0, fact: Some(Fact::Gamma), place: |own| &mut own.gas.gamma },
    Scalar { key: "RMACH", quantity: Quantity::Ratio, size: 1.0, fact: Some(Fact::Mach), place: |own| &mut own.reference.mach },
    Scalar { key: "PRNO", quantity: Quantity::Ratio, size: 1.0, fact: Some(Fact::Prandtl), place: |own| &mut own.gas.prandtl },
    Scalar { key: "PRTNO", quantity: Quantity::Ratio, size: 1.0, fact: None, place: |own| &mut own.gas.turbulent_prandtl },
];

pub(super) const NUMERICS: [(&str, Numeric); 25] = [
    ("CFL", Numeric::CourantNumber),
    ("CFMAX", Numeric::UnsmoothedCourantNumber),
    ("FSOLVE", Numeric::Stages),
    ("VIS2", Numeric::SecondDifference),
    ("VIS4", Numeric::FourthDifference),
    ("VISCG2", Numeric::CoarseSecondDifference),
    ("FRESID", Numeric::ResidualSmoothing),
    ("EPSX", Numeric::SmoothingI),
    ("EPSY", Numeric::SmoothingJ),
    ("EPSZ", Numeric::SmoothingK),
    ("FWALLF", Numeric::WallFunctions),
    ("CCP", Numeric::BaldwinLomaxCcp),
    ("CKLEB", Numeric::BaldwinLomaxCkleb),
    ("FTURBB", Numeric::FirstTurbulentCycle),
    ("FTURBI", Numeric::TurbulenceInterval),
    ("FTURBF", Numeric::FrozenTurbulenceCycle),
    ("FMULTI", Numeric::MultigridLevels),
    ("FSUBIT", Numeric::CoarseSteps),
    ("FFULMG", Numeric::CoarseStart),
    ("FCOAG1", Numeric::StartLevel),
    ("FITFMG", Numeric::StartCycles),
    ("FNCMAX", Numeric::MostCycles),
    ("FCONVRG", Numeric::ResidualGoal),
    ("FITCHK", Numeric::CheckpointInterval),
    ("FREST", Numeric::Restart),
];

/// The quantity of a keyword that has a unit, and that unit's size in SI.
pub(in crate::convert) fn in_own_unit(key: &str) -> Option<(Quantity, f64)> {
    let scalar = SCALARS.iter().find(|own| own.key == key && own.quantity != Quantity::Ratio);
    scalar.map(|own| (own.quantity, own.size)).or((key == "RPM").then_some((Quantity::Rate, RPM)))
}

pub(super) fn most_cycles(input: &Input) -> f64 {
    input.number("FNCMAX").unwrap_or(Numerics::default().get(Numeric::MostCycles))
}

/// `None` for the k-R model. As in ADPAC, a viscous run whose turbulence never starts is laminar.
pub(super) fn model_of(input: &Input) -> Option<Model> {
    Some(match () {
        _ if input.value("FINVVI") == 0.0 => Model::Euler,
        _ if input.number("FTURBB").is_some_and(|first| first > most_cycles(input)) => {
            Model::Laminar
        }
        _ if input.value("F2EQ") != 0.0 => return None,
        _ if input.value("F1EQ") != 0.0 => Model::SpalartAllmaras,
        _ => Model::BaldwinLomax,
    })
}

/// A keyword's value as a setting. A value that has no such meaning stays in the text, to be refused.
fn numeric(input: &Input, key: &str) -> Option<f64> {
    match (key, input.number(key)?) {
        ("CFL", value) => (value < 0.0).then_some(-value),
        ("FSOLVE", 0.0 | 1.0) => Some(4.0),
        ("FSOLVE", value) => (value == 2.0).then_some(5.0),
        ("FTURBB", value) => (value <= most_cycles(input)).then_some(value),
        (_, value) => Some(value),
    }
}

/// A block's RPM, or what its advance ratio V / (n DIAM) comes to. Blocks count from 0.
pub(in crate::convert) fn rpm_of(input: &Input, block: usize) -> f64 {
    let (rpm, advance) =
        (input.block_value("RPM", block + 1), input.block_value("ADVR", block + 1));
    if rpm != 0.0 || advance == 0.0 {
        return rpm;
    }
    let mut setup = Setup::default();
    SCALARS.iter().for_each(|own| *(own.place)(&mut setup) = input.value(own.key) * own.size);
    60.0 * setup.reference.statics(&setup.gas).speed / (advance * setup.metres)
}

pub(super) fn force_axes(input: &Input, block: usize) -> ForceAxes {
    let switch = input.block_number("FCARB", block + 1).unwrap_or(input.value("FCART"));
    if switch == 0.0 { ForceAxes::Cylindrical } else { ForceAxes::Cartesian }
}

/// Makes a set-up say all that an input does, with ADPAC's defaults for what it lacks. Only a file
/// that `is_adpac`'s own means an inviscid flow by its silence.
pub(in crate::convert) fn adopt(
    setup: &mut Setup,
    input: &Input,
    is_adpac: bool,
    has_frames: bool,
) {
    let all = Setup::default();
    (setup.gas, setup.reference, setup.reynolds, setup.model) =
        (all.gas, all.reference, None, None);
    (setup.assumed, setup.unfollowed, setup.contradictions) = (all.assumed, vec![], vec![]);
    SCALARS.iter().for_each(|own| *(own.place)(setup) = input.value(own.key) * own.size);
    let keys: Vec<&str> = input.entries().map(|entry| entry.0).collect();
    absorb(setup, None, input, &keys, has_frames);
    if is_adpac && input.number("FINVVI").is_none() {
        setup.model = Some(Model::Euler);
        setup.assumed.insert(Fact::Model);
    }
    setup.unscaled = setup.scale();
}

/// Takes into a set-up the facts that `keys` state, and those that follow differently from `after`
/// than from `before`.
pub(in crate::convert) fn absorb(
    setup: &mut Setup,
    before: Option<&Input>,
    after: &Input,
    keys: &[&str],
    has_frames: bool,
) {
    for own in SCALARS.iter().filter(|own| keys.contains(&own.key)) {
        *(own.place)(setup) = after.value(own.key) * own.size;
        own.fact.iter().for_each(|fact| _ = setup.assumed.remove(fact));
    }
    for (key, setting) in NUMERICS {
        if keys.contains(&key)
            || before.is_some_and(|before| numeric(before, key) != numeric(after, key))
        {
            setup.numerics.set(setting, numeric(after, key));
        }
    }
    if keys.contains(&"FINVVI")
        || keys.contains(&"F1EQ") && setup.model == Some(Model::Sst)
        || before.is_some_and(|before| model_of(before) != model_of(after))
    {
        match model_of(after) {
            Some(model) => setup.choose_model(model),
            None => setup.model = None,
        }
    }
    let is_stated = |key: &str, block: usize| {
        keys.contains(&key) && after.block_number(key, block + 1).is_some()
    };
    for (block, zone) in setup.zones.iter_mut().enumerate() {
        let rpm = rpm_of(after, block);
        let is_new = match before {
            Some(before) => {
                rpm_of(before, block) != rpm
                    || keys == ["RPM"]
                        && zone.frame_rate.is_none()
                        && after.number("RPM") == Some(0.0)
            }
            None => {
                (is_stated("RPM", block) || is_stated("ADVR", block))
                    && (rpm != 0.0 || zone.frame_rate.is_some())
            }
        };
        if has_frames && is_new {
            zone.frame_rate = Some(rate_of_rpm(rpm));
        }
        if keys.contains(&"BFFILE") && after.block_word("BFFILE", block + 1).is_some()
            || zone.body_force.is_some() && keys.iter().any(|key| key.starts_with("FCAR"))
        {
            zone.body_force = Some(force_axes(after, block));
        }
        if is_stated("NBLD", block) {
            zone.blades = after.block_number("NBLD", block + 1);
        }
    }
}

/// Changes the keywords that say otherwise than the set-up, and leaves the others as they are written.
pub(in crate::convert) fn describe(
    input: &mut Input,
    setup: &Setup,
    has_frames: bool,
) -> Result<()> {
    let mut scalars = Setup { zones: vec![], ..setup.clone() };
    for own in &SCALARS {
        let value = *(own.place)(&mut scalars) / own.size;
        let is_stated = own.fact.is_some_and(|fact| !setup.assumed.contains(&fact));
        if !is_close(input.value(own.key), value) || is_stated && input.number(own.key).is_none() {
            input.set(own.key, &tidy(value).to_string())?;
        }
    }
    for (key, setting) in NUMERICS {
        let Some(value) =
            setup.numerics.stated(setting).filter(|&own| Some(own) != numeric(input, key))
        else {
            continue;
        };
        let value = match setting {
            Numeric::CourantNumber => -value,
            Numeric::Stages => value - 3.0,
            _ => value,
        };
        input.set(key, &value.to_string())?;
    }
    if let Some(model) = setup.model {
        describe_model(input, model, !setup.assumed.contains(&Fact::Model))?;
    }
    for (block, zone) in setup.zones.iter().enumerate() {
        let (rpm, number) = (rpm_of_rate(zone.rate()), block + 1);
        // The frame's node has single precision.
        if has_frames && (rpm_of(input, block) - rpm).abs() > 1e-7 * rpm.abs() {
            input.set(&format!("RPM({number})"), &rpm.to_string())?;
            if input.block_value("ADVR", number) != 0.0 {
                input.set(&format!("ADVR({number})"), "0")?;
            }
        }
        if zone.body_force.is_some() && input.block_word("BFFILE", number).is_none() {
            let name = format!("{}.bf.{number}", input.word("CASENAME").unwrap_or("case"));
            input.set(&format!("BFFILE({number})"), &name)?;
        }
        let count =
            zone.blades.or(input.block_number("NBLD", number).map(|_| zone.passages().max(1.0)));
        if let Some(count) = count.filter(|&own| Some(own) != input.block_number("NBLD", number)) {
            input.set(&format!("NBLD({number})"), &count.to_string())?;
        }
    }
    Ok(())
}

pub(in crate::convert) fn describe_model(
    input: &mut Input,
    model: Model,
    is_stated: bool,
) -> Result<()> {
    // ADPAC lacks SST, and this model comes nearest.
    let model = if model == Model::Sst { Model::SpalartAllmaras } else { model };
    if model_of(input) == Some(model) && (input.number("FINVVI").is_some() || !is_stated) {
        return Ok(());
    }
    input.set("FINVVI", if model == Model::Euler { "0" } else { "1" })?;
    input.set("F1EQ", if model == Model::SpalartAllmaras { "1" } else { "0" })?;
    if input.value("F2EQ") != 0.0 {
        input.set("F2EQ", "0")?;
    }
    match (model, model_of(input)) {
        (Model::Laminar, _) => input.set("FTURBB", "1e9"),
        (_, Some(Model::Laminar)) => input.set("FTURBB", "0"),
        _ => Ok(()),
    }
}
