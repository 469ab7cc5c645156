//! Printing: results to stdout, and warnings, errors and progress to stderr.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use serde_json::json;

use super::Outcome;
use super::told::Told;
use crate::tree::OpenOptions;
pub(super) use crate::units::figure;
use crate::{Case, Editor, Error, ErrorKind, Listener, Notice, Progress, Result, UnitSystem};

/// Work that ends sooner than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Clone)]
pub(super) struct Output {
    json: bool,
    pub units: Option<UnitSystem>,
    told: Arc<Mutex<Told>>,
    outside_links: bool,
    /// The row that commands work on.
    pub row: Option<String>,
    /// Draws only on a terminal.
    bar: ProgressBar,
}

impl Output {
    pub(super) fn new(json: bool, units: Option<UnitSystem>, outside_links: bool) -> Self {
        Self {
            json,
            units,
            told: Arc::default(),
            outside_links,
            row: None,
            bar: ProgressBar::no_length(),
        }
    }

    /// Opens a case as the global flags ask.
    pub(super) fn open(&self, path: impl AsRef<Path>) -> Result<Case> {
        let case = Case::open_with(path, &self.open_options())?;
        self.row.as_ref().map_or(Ok(case.clone()), |row| case.of_row(row))
    }

    pub(super) fn open_options(&self) -> OpenOptions {
        OpenOptions { outside_links: self.outside_links }
    }

    /// As [`open`](Self::open), to change the case.
    pub(super) fn edit(&self, path: &Path) -> Result<Editor> {
        let mut editor = Editor::open_with(path, &self.open_options())?;
        self.row.iter().try_for_each(|row| editor.choose_row(row))?;
        Ok(self.listened_to(editor))
    }

    /// As [`edit`](Self::edit). A case that cannot be written may still give the results that it holds.
    pub(super) fn edit_or_read(
        &self,
        path: &Path,
        settings: &[(String, String)],
    ) -> Result<Editor> {
        match self.edit(path) {
            Err(refusal) if refusal.kind() == ErrorKind::Io && settings.is_empty() => {
                Ok(self.listened_to(Editor::unwritable(self.open(path)?.upgraded()?, refusal)))
            }
            opened => opened,
        }
    }

    fn listened_to(&self, mut editor: Editor) -> Editor {
        editor.listen(self.listener(), self.units);
        editor
    }

    pub(super) fn listener(&self) -> Listener {
        let output = self.clone();
        Arc::new(move |notice, line| output.notice(notice, line))
    }

    pub(super) fn notice(&self, notice: Notice, line: &str) {
        if self.told.lock().is_ok_and(|mut told| told.note(notice, line)) {
            let start = match notice {
                Notice::Change => "set ",
                Notice::Warning => "warning: ",
                Notice::Conditions => "",
            };
            self.tell(&format!("{start}{line}"));
        }
    }

    /// The units in which people see a case.
    pub(super) fn units(&self, case: &Case) -> UnitSystem {
        self.units.unwrap_or_else(|| crate::case::voice::system_of(case.root()))
    }

    /// Prints a result as JSON or for people.
    pub(super) fn result(
        &self,
        value: &impl Serialize,
        for_people: impl FnOnce() -> String,
    ) -> Result<Outcome> {
        self.bar.finish_and_clear();
        let text = match self.json {
            true => self.as_json(value).map_err(io::Error::other),
            false => Ok(printable(for_people().trim_end())),
        };
        match text.and_then(|text| writeln!(io::stdout().lock(), "{text}")) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::io("write to it", Path::new("stdout"), &cause))
            }
            _ => Ok(Outcome::Done),
        }
    }

    fn as_json(&self, result: &impl Serialize) -> serde_json::Result<String> {
        let mut value = serde_json::to_value(result)?;
        self.told.lock().iter().for_each(|told| told.complete(&mut value));
        serde_json::to_string_pretty(&value)
    }

    pub(super) fn warn(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| self.notice(Notice::Warning, warning));
    }

    /// A line on stderr.
    pub(super) fn tell(&self, line: &str) {
        self.bar.suspend(|| _ = writeln!(io::stderr(), "{}", printable(line)));
    }

    pub(super) fn error(&self, error: &Error) {
        self.bar.finish_and_clear();
        self.tell(&format!("error: {error}"));
        if self.json {
            let file = error.file().map(Path::to_string_lossy);
            let parts = json!({ "file": file, "place": error.place(), "problem": error.problem(), "cure": error.cure() });
            _ = self.result(&json!({ "error": parts }), String::new);
        }
    }

    /// Shows a line that changes as work goes on. It is made only when it is due.
    pub(super) fn status(&self) -> impl Fn(&dyn Fn() -> String) + Send + Sync + use<> {
        self.bar.set_style(ProgressStyle::default_spinner());
        let (bar, due) = (self.bar.clone(), Mutex::new(Instant::now() + PATIENCE));
        move |line| {
            if let Some(mut due) =
                due.lock().ok().filter(|due| !bar.is_hidden() && **due <= Instant::now())
            {
                *due = Instant::now() + PATIENCE;
                bar.set_message(line());
            }
        }
    }

    pub(super) fn byte_progress(&self, action: &'static str) -> Option<Progress> {
        let template = format!("{action} {{wide_bar}} {{bytes}}/{{total_bytes}}, {{eta}} left");
        self.bar.set_style(ProgressStyle::with_template(&template).ok()?);
        let (bar, start) = (self.bar.clone(), Instant::now());
        Some(Arc::new(move |done, total| {
            if start.elapsed() > PATIENCE {
                bar.set_length(total.max(done));
                bar.set_position(done);
            }
        }))
    }
}

/// Names and texts from files must not steer the terminal.
fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && c != '\n' && c != '\t' { '\u{fffd}' } else { c })
        .collect()
}

/// Rows as aligned columns, indented.
pub(super) fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = rows.into_iter().collect();
    let widths: [usize; N] = std::array::from_fn(|at| {
        rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0).min(60)
    });
    let line = |row: &[String; N]| {
        let cells: String =
            row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// As [`table`], with the middle of a long one left out.
pub(super) fn short_table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    const SHOWN: usize = 40;
    let mut rows: Vec<[String; N]> = rows.into_iter().collect();
    if rows.len() > SHOWN + 1 {
        let hidden = rows.len() - SHOWN;
        let gap = std::array::from_fn(|at| {
            if at == 0 { format!("({hidden} more; --json lists all)") } else { String::new() }
        });
        rows.splice(SHOWN - 5..SHOWN - 5 + hidden, [gap]);
    }
    table(rows)
}

/// `1 block`, `2 blocks`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
