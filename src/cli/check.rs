//! `check`

use std::path::PathBuf;

use serde_json::json;

use super::output::counted;
use super::{Outcome, Output};
use crate::{Finding, Result};

/// More findings of one kind than this are only counted.
const SHOWN_OF_A_KIND: usize = 20;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case, or any CGNS file
    case: PathBuf,
    /// First apply the cures that need no choice
    #[arg(long)]
    fix: bool,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let fixed =
        if arguments.fix { crate::fix(&mut output.edit(&arguments.case)?)? } else { vec![] };
    let mut findings = crate::check(&output.open(&arguments.case)?)?;
    findings.sort_by_key(|finding| (finding.is_warning, finding.kind));
    let case = shell_word(&arguments.case.to_string_lossy());
    for finding in &mut findings {
        for command in ["set", "check", "connect"] {
            finding.cure = finding.cure.replace(
                &format!("mda-cgns {command} CASE"),
                &format!("mda-cgns {command} {case}"),
            );
        }
    }
    let warnings = findings.iter().filter(|finding| finding.is_warning).count();
    let faults = findings.len() - warnings;
    output.result(
        &json!({ "sound": faults == 0, "findings": findings, "fixed": fixed }),
        || {
            let done: String = fixed.iter().map(|line| format!("{line}\n")).collect();
            let kinds: String = findings
                .chunk_by(|a, b| (a.is_warning, a.kind) == (b.is_warning, b.kind))
                .map(of_one_kind)
                .collect();
            let verdict =
                if faults == 0 { "no findings".into() } else { counted(faults, "finding") };
            let others = if warnings == 0 {
                String::new()
            } else {
                format!(", {}", counted(warnings, "warning"))
            };
            format!("{done}{kinds}{}: {verdict}{others}", arguments.case.display())
        },
    )?;
    Ok(if faults == 0 { Outcome::Done } else { Outcome::Failed })
}

fn shell_word(path: &str) -> String {
    let path = if path.starts_with('-') { format!("./{path}") } else { path.into() };
    match path.chars().all(|letter| letter.is_alphanumeric() || "/._-+".contains(letter)) {
        true => path,
        false => format!("'{}'", path.replace('\'', r"'\''")),
    }
}

/// Findings that follow each other with one cure have it once.
fn of_one_kind(findings: &[Finding]) -> String {
    let line = |finding: &Finding| {
        let mark = if finding.is_warning { "warning: " } else { "" };
        format!("{mark}{}: {}\n", finding.path, finding.problem)
    };
    let show = |alike: &[Finding]| {
        format!("{}  cure: {}\n", alike.iter().map(line).collect::<String>(), alike[0].cure)
    };
    let (shown, rest) = findings.split_at(findings.len().min(SHOWN_OF_A_KIND));
    let more =
        (!rest.is_empty()).then(|| format!("({} more like these; --json lists all)\n", rest.len()));
    shown.chunk_by(|a, b| a.cure == b.cure).map(show).chain(more).collect()
}
