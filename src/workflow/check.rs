//! Everything that is wrong with a case.

use crate::case::check::{self, Finding, FindingKind};
use crate::case::setup::Setup;
use crate::case::{Case, archive, layout};
use crate::convert::{adpac, export, records};

/// Holds a case against the standard and our layout, and looks at what `cgnscheck` does not:
/// checksums, faces, connections, cells, states, pointers, levels and the set-up. A sound case has no finding.
pub fn check(case: &Case) -> crate::Result<Vec<Finding>> {
    let upgraded = case.upgraded();
    let case = upgraded.as_ref().unwrap_or(case);
    let read = Setup::read(case.root());
    let setup = read.clone().unwrap_or_default();
    let mut findings = check::inspect(case, &setup);
    let zones = case.zones().unwrap_or_default();
    let entries = findings.take(
        FindingKind::Schema,
        &format!("/{}", layout::ARCHIVE),
        archive::entries(case.root()),
    );
    for entry in entries.iter().flatten() {
        let verified = export::rehearse(entry, &zones);
        findings.take(
            FindingKind::Checksum,
            &entry.path(),
            verified.map_err(|error| error.at(entry.path())),
        );
    }
    if let Some(base) = layout::flow_bases(case.root()).first().filter(|base| layout::is_ours(base))
    {
        let path = format!("/{}", base.name);
        findings.take(FindingKind::Schema, &format!("{path}/input"), adpac::verify(case.root()));
        findings.take(FindingKind::Structure, &path, records::verify_text(&zones));
    }
    if findings.take(FindingKind::Structure, "/", read).is_some() {
        let contradictions =
            findings.take(FindingKind::Structure, "/", setup.all_contradictions(&zones));
        for own in contradictions.into_iter().flatten() {
            findings.add(FindingKind::Setup, &own.path, own.problem, own.cure);
        }
    }
    let mut seen = std::collections::HashSet::new();
    findings.0.retain(|finding| seen.insert((finding.path.clone(), finding.problem.clone())));
    Ok(findings.0)
}
