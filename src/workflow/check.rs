//! Everything that is wrong with a case.

use crate::case::check::{self, Finding, FindingKind, Mend};
use crate::case::setup::Setup;
use crate::case::{Case, Editor, archive, boundary, layout};
use crate::convert::{adpac, export, records};

/// Holds a case against the standard and our layout, and looks at what `cgnscheck` does not:
/// checksums, faces, connections, cells, states, pointers, levels and the set-up. A sound case has no finding but warnings.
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

/// Applies the cures that need no choice, commits, and says what each did. They are the removal of
/// repeated connections and of boundaries over connections, and the addition of missing families.
pub fn fix(editor: &mut Editor) -> crate::Result<Vec<String>> {
    let (mut done, mut before) = (vec![], vec![]);
    // A boundary over several connections is found over one at a time.
    loop {
        let (case, voice) = (editor.case(), editor.voice());
        let findings = check::inspect(case, &Setup::read(case.root()).unwrap_or_default()).0;
        let mut mends: Vec<Mend> = findings.into_iter().filter_map(|own| own.mend).collect();
        mends.dedup();
        if mends.is_empty() || mends == before {
            break;
        }
        editor.attempt(|root| {
            let mut removals = vec![];
            for mend in &mends {
                match mend {
                    Mend::Remove(key) => removals.push((key.clone(), "none".to_owned())),
                    Mend::Family { base, name } => {
                        let base = root.ensure(base, "CGNSBase_t");
                        boundary::ensure_family(base, name, "UserDefined");
                        boundary::tidy_families(base, [name.as_str()].into_iter())?;
                        done.push(format!("added the family {name}"));
                    }
                }
            }
            let echoes = super::settings::apply(root, &removals, voice.system(root))?;
            done.extend(echoes.into_iter().map(|echo| echo.change));
            Ok(())
        })?;
        before = mends;
    }
    if !done.is_empty() {
        editor.commit()?;
    }
    Ok(done)
}
