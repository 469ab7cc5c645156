//! The settings of the method, each of which is stated or left to the solver.

use std::collections::BTreeMap;

use crate::Result;
use crate::case::{nodes, table};
use crate::tree::Node;

macro_rules! numerics {
    ($($(#[$doc:meta])* $name:ident),*) => {
        /// A case file has each under its name here.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Numeric {
            $($(#[$doc])* $name),*
        }

        impl Numeric {
            const ALL: &[(Self, &str)] = &[$((Self::$name, stringify!($name))),*];

            pub(crate) fn name(self) -> &'static str {
                Self::ALL[self as usize].1
            }
        }
    };
}

numerics! {
    CourantNumber,
    /// The most without residual smoothing.
    UnsmoothedCourantNumber,
    Stages,
    SecondDifference,
    FourthDifference,
    CoarseSecondDifference,
    /// 0 or 1, as are the other switches.
    ResidualSmoothing,
    SmoothingI,
    SmoothingJ,
    SmoothingK,
    WallFunctions,
    BaldwinLomaxCcp,
    BaldwinLomaxCkleb,
    FirstTurbulentCycle,
    TurbulenceInterval,
    FrozenTurbulenceCycle,
    MultigridLevels,
    CoarseSteps,
    CoarseStart,
    /// From 1.
    StartLevel,
    StartCycles,
    MostCycles,
    /// Its logarithm to base 10.
    ResidualGoal,
    CheckpointInterval,
    /// 0 starts cold, 1 from the newest flow, and -1 from the newest coarse one.
    Restart,
    NonReflectingMixingPlanes
}

const NODE: &str = "Numerics";

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Numerics(BTreeMap<Numeric, f64>);

impl Numerics {
    pub(crate) fn stated(&self, setting: Numeric) -> Option<f64> {
        self.0.get(&setting).copied()
    }

    pub(crate) fn set(&mut self, setting: Numeric, value: Option<f64>) {
        match value {
            Some(value) => self.0.insert(setting, value),
            None => self.0.remove(&setting),
        };
    }

    /// The stated value, or the usual one.
    pub(crate) fn get(&self, setting: Numeric) -> f64 {
        use Numeric::*;
        self.stated(setting).unwrap_or(match setting {
            CourantNumber => 10.0,
            UnsmoothedCourantNumber => 2.5,
            Stages => 4.0,
            SecondDifference => 0.5,
            FourthDifference => 1.0 / 64.0,
            CoarseSecondDifference => 0.125,
            ResidualSmoothing | SmoothingI | SmoothingJ | SmoothingK | WallFunctions => 1.0,
            TurbulenceInterval | CoarseSteps | CoarseStart => 1.0,
            BaldwinLomaxCcp => 1.6,
            BaldwinLomaxCkleb => 0.3,
            MultigridLevels | StartLevel => 3.0,
            // A run normally stops long before, when it is steady.
            MostCycles => 20_000.0,
            ResidualGoal => -100.0,
            FirstTurbulentCycle
            | FrozenTurbulenceCycle
            | StartCycles
            | CheckpointInterval
            | Restart
            | NonReflectingMixingPlanes => 0.0,
        })
    }

    pub(super) fn read(parent: Option<&Node>) -> Result<Self> {
        let mut numerics = Self::default();
        if let Some(node) = parent.and_then(|parent| parent.get(NODE)) {
            for &(setting, name) in Numeric::ALL {
                numerics.set(setting, node.number_at(name)?);
            }
        }
        Ok(numerics)
    }

    pub(super) fn to_node(&self) -> Node {
        let arrays = self.0.iter().map(|(setting, &value)| nodes::reals(setting.name(), &[value]));
        table::numbers(NODE, arrays)
    }
}
