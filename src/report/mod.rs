//! A case as one HTML page that needs no other file and no network.

mod axes;
mod blade;
mod chart;
mod history;
mod html;
mod overview;
mod performance;
mod profiles;
mod structure;
mod units;
mod views;
mod walls;

use self::html::{Html, html, note};
use self::views::Scene;
use crate::case::layout;
use crate::case::summary::Summary;
use crate::{Case, Error, ProbeOptions, Probed, Result, UnitSystem};

/// What [`report`] shows. Start from `ReportOptions::default()`, which takes the newest solution.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The name of the solution to show.
    pub solution: Option<String>,
    /// The step to show, from 0.
    pub step: Option<usize>,
    /// The units of the page. Without them, those that the case came in.
    pub units: Option<UnitSystem>,
}

/// What several sections need. Any of it may have failed.
struct Subject<'a> {
    case: &'a Case,
    options: &'a ReportOptions,
    system: UnitSystem,
    summary: Result<Summary>,
    probed: Result<Probed>,
    scene: Result<Scene<'a>>,
}

/// Gives a section's content, or nothing if the case has no such part.
type Section = fn(&Subject) -> Result<Html>;

const SECTIONS: &[(&str, Section)] = &[
    ("Summary", overview::summary),
    ("Findings", overview::findings),
    ("Grid and flow", views::grid_and_flow),
    ("Boundaries", views::boundaries),
    ("Profiles", profiles::section),
    ("Walls", walls::section),
    ("Convergence", history::section),
    ("Blade", blade::section),
    ("Cold and warm shapes", performance::shapes),
    ("Speed lines", performance::map),
    ("Study", performance::study),
    ("Structure", structure::section),
    ("Contents", overview::contents),
    ("Archived files", overview::files),
];

/// Draws a case as one self-contained HTML page.
///
/// A part that cannot be drawn says why in the page. The only error is a solution or a step that
/// was asked for and that the case lacks.
pub fn report(case: &Case, options: &ReportOptions) -> Result<String> {
    views::confirm_choice(case, options).map_err(|error| case.blame(error))?;
    let (solution, step) = (options.solution.clone(), options.step);
    let summary = case.summary();
    // The findings tell of a damaged set-up; the rest is still drawn.
    let (given, upgraded) = (case, case.upgraded());
    let case = upgraded.as_ref().unwrap_or(case);
    let subject = Subject {
        case,
        options,
        system: options.units.unwrap_or_else(|| crate::case::voice::system_of(case.root())),
        summary,
        probed: crate::probe(given, &ProbeOptions { solution, step, ..Default::default() }),
        scene: Scene::read(case, options),
    };
    let (mut links, mut sections) = (Html::default(), Html::default());
    for (title, section) in SECTIONS.iter().copied() {
        let content = section(&subject).unwrap_or_else(|error| excuse("Not shown", &error));
        if !content.is_empty() {
            let id = title.to_lowercase().replace(' ', "-");
            links += html!("<a href='#{}'>{}</a>", id, title);
            sections += html!("<section id='{}'><h2>{}</h2>\n{}</section>\n", id, title, content);
        }
    }
    let name = case.path().file_name().unwrap_or_default().to_string_lossy().into_owned();
    let page = html!(
        "<!DOCTYPE html>\n<html lang=en><head><meta charset=utf-8>\n\
         <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; img-src data:; \
         style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'\">\n\
         <meta name=viewport content='width=device-width,initial-scale=1'>\n\
         <title>{}</title><style>{}</style></head>\n\
         <body><header><h1>{}</h1><nav>{}</nav></header>\n\
         <main>{}</main><footer>Made by {}</footer></body></html>\n",
        name,
        Html::style_sheet(),
        name,
        links,
        sections,
        layout::program()
    );
    Ok(page.into_string())
}

/// Says why something is missing, without the case's path: pages are passed on.
fn excuse(what: &str, error: &Error) -> Html {
    let place = error.place().map(|place| format!(" ({place})")).unwrap_or_default();
    note(&format!("{what}: {}{place}.", error.problem()))
}
