//! Looks for everything that is wrong with a case.

mod elements;
mod faces;
mod families;
mod schema;
mod zones;

use serde::Serialize;

use super::setup::Setup;
use super::{Case, Zone};
use crate::tree::Node;
use crate::{Error, Result};

/// The kind of a [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// A node breaks the standard.
    Structure,
    /// A node breaks the layout of this program's cases.
    Schema,
    /// An archived file no longer comes back as it was.
    Checksum,
    /// A part of a block's face has no boundary or connection.
    OpenFace,
    /// A part of a face has two.
    DoubleFace,
    /// A connection's points do not meet, or its other side is missing.
    Connection,
    /// Cells turn against the rest of their block, or coordinates are not finite.
    InvertedCells,
    /// Density or pressure is not positive, or a value is not finite.
    NonPhysical,
    /// A step points to a node that is not there.
    Pointer,
    /// A multigrid level does not divide its grid.
    Level,
    /// The set-up says two things, such as a blade count that the periodic angle does not have.
    Setup,
}

/// One thing that is wrong with a case.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind.
    pub kind: FindingKind,
    /// The node at fault.
    pub path: String,
    /// What was found, and what was expected.
    pub problem: String,
    /// What to do about it.
    pub cure: String,
    /// Whether the standard's own checker lets it pass too. A case with only warnings is sound.
    pub is_warning: bool,
    #[serde(skip)]
    pub(crate) mend: Option<Mend>,
}

/// A cure that needs no choice.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Mend {
    /// The key of a setting whose value is `none`.
    Remove(String),
    Family {
        base: String,
        name: String,
    },
}

const FIX: &str = "mda-cgns check CASE --fix";

/// The command for one setting, quoted for a shell.
fn set_command(key: &str, value: &str) -> String {
    format!("mda-cgns set CASE '{}'", format!("{key}={value}").replace('\'', r"'\''"))
}

#[derive(Default)]
pub(crate) struct Findings(pub Vec<Finding>);

impl Findings {
    pub(crate) fn add(
        &mut self,
        kind: FindingKind,
        path: &str,
        problem: impl Into<String>,
        cure: impl Into<String>,
    ) {
        self.0.push(Finding {
            kind,
            path: path.into(),
            problem: problem.into(),
            cure: cure.into(),
            is_warning: false,
            mend: None,
        });
    }

    fn add_warning(&mut self, kind: FindingKind, path: &str, problem: String, cure: &str) {
        self.add(kind, path, problem, cure);
        self.0.last_mut().into_iter().for_each(|last| last.is_warning = true);
    }

    fn add_mendable(
        &mut self,
        kind: FindingKind,
        path: &str,
        problem: String,
        cure: &str,
        mend: Mend,
    ) {
        self.add(kind, path, problem, format!("{cure}: {FIX}"));
        self.0.last_mut().into_iter().for_each(|last| last.mend = Some(mend.clone()));
    }

    /// Notes an error as a finding, at the node that it names or else at `path`.
    pub(crate) fn take<T>(
        &mut self,
        kind: FindingKind,
        path: &str,
        result: Result<T>,
    ) -> Option<T> {
        let note = |error: Error| {
            let place = error
                .place()
                .map(|place| place.trim_start_matches("node "))
                .filter(|place| place.starts_with('/'));
            self.add(kind, place.unwrap_or(path), error.problem(), error.cure());
        };
        result.map_err(note).ok()
    }
}

/// All findings but those about the archive, which need the legacy formats.
pub(crate) fn inspect(case: &Case, setup: &Setup) -> Findings {
    let mut findings = Findings::default();
    schema::inspect(case.root(), &mut findings);
    for base in case.root().labelled("CGNSBase_t") {
        families::inspect(base, &mut findings);
        let path = |zone: &Node| format!("/{}/{}", base.name, zone.name);
        let read = |node| {
            findings.take(FindingKind::Structure, &path(node), Zone::of_any_type(base, node))
        };
        let all: Vec<Zone> = base.labelled("Zone_t").filter_map(read).collect();
        let steps = findings.take(
            FindingKind::Pointer,
            &format!("/{}", base.name),
            super::steps::moments(base),
        );
        all.iter().for_each(|zone| {
            zones::inspect(zone, setup, steps.as_ref().map(Vec::len), &mut findings)
        });
        // A blade's surface is no flow grid, and needs no boundaries.
        let is_flow = !super::layout::is_ours(base)
            || super::layout::FLOW_BASES.contains(&base.name.as_str());
        all.iter()
            .filter(|zone| !zone.is_structured())
            .for_each(|zone| elements::inspect(zone, is_flow, &mut findings));
        if is_flow {
            faces::inspect(case.root(), &all, &mut findings);
        }
    }
    findings
}

/// The findings about the boundaries and connections of one base's zones.
pub(crate) fn inspect_faces(root: &Node, zones: &[Zone]) -> Vec<Finding> {
    let mut findings = Findings::default();
    faces::inspect(root, zones, &mut findings);
    findings.0
}
