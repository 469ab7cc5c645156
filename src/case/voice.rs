//! How a command tells its user what it changes and assumes, as it goes.

use std::sync::Arc;

use super::{layout, units};
use crate::tree::Node;
use crate::units::UnitSystem;

/// The kind of a line that a command has for its user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// What a setting has changed.
    Change,
    /// What may be a slip.
    Warning,
    /// The conditions of a run that is about to start.
    Conditions,
}

/// Told each line as it arises.
pub type Listener = Arc<dyn Fn(Notice, &str) + Send + Sync>;

/// The default says nothing.
#[derive(Clone, Default)]
pub(crate) struct Voice {
    /// Without it, those that the case came in.
    pub units: Option<UnitSystem>,
    pub listener: Option<Listener>,
}

impl std::fmt::Debug for Voice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Voice").field("units", &self.units).finish_non_exhaustive()
    }
}

impl Voice {
    pub(crate) fn tell(&self, notice: Notice, line: &str) {
        self.listener.iter().for_each(|listen| listen(notice, line));
    }

    pub(crate) fn system(&self, root: &Node) -> UnitSystem {
        self.units.unwrap_or_else(|| system_of(root))
    }
}

/// The units that a case came in. blade_data.dat is in inches.
pub(crate) fn system_of(root: &Node) -> UnitSystem {
    if super::blade::row::Row::read(root).is_ok_and(|row| row.is_metric) {
        return UnitSystem::Si;
    }
    let flow = layout::flow_bases(root)
        .first()
        .copied()
        .filter(|base| base.get("DimensionalUnits").is_some() || !layout::is_ours(base));
    let blade =
        [super::blade::BLADE, super::blade::STRUCTURE].into_iter().find_map(|name| root.get(name));
    flow.or(blade).map_or(UnitSystem::Si, units::system)
}
