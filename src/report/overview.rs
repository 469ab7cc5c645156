//! The sections that are words and tables.

use super::axes::rounded;
use super::html::{Html, html, note, shortened, table};
use super::units::FlowUnits;
use super::{Subject, excuse};
use crate::case::summary::{BaseSummary, Summary, ZoneSummary};
use crate::grid::show_size;
use crate::{Probed, Result};

type Fact = (&'static str, Option<String>);

fn cards(class: &str, facts: impl IntoIterator<Item = Fact>) -> Html {
    let card = |(name, value): Fact| {
        let value = value.filter(|value| !value.is_empty())?;
        Some(html!("<div><dt>{}</dt><dd>{}</dd></div>", name, shortened(&value, 160)))
    };
    html!("<dl class='{}'>{}</dl>", class, facts.into_iter().filter_map(card).collect::<Html>())
}

pub(super) fn summary(subject: &Subject) -> Result<Html> {
    let point = subject.probed.iter().map(|probed| {
        let warnings: Html =
            probed.warnings.iter().map(|warning| note(&format!("Warning: {warning}."))).collect();
        html!("{}{}", warnings, cards("point", operating_point(subject, probed)))
    });
    let facts = match &subject.summary {
        Ok(summary) => cards("facts", facts(subject, summary)),
        Err(error) => excuse("Not shown", error),
    };
    Ok(point.chain([facts]).collect())
}

fn operating_point(subject: &Subject, probed: &Probed) -> [Fact; 10] {
    let units = FlowUnits::of(subject.system, probed.dimensional);
    let [inlet, exit] = [&probed.inlet, &probed.exit].map(|end| end.as_ref().map(|end| end.mean));
    let both = inlet.zip(exit);
    let corrected = inlet.filter(|_| probed.dimensional).map(|inlet| inlet.corrected_flow);
    let heating = both.map(|(inlet, exit)| exit.total_temperature / inlet.total_temperature);
    let efficiency = both.and_then(|(inlet, exit)| exit.efficiency(&inlet));
    let percent = |part: f64| format!("{:.2}%", 100.0 * part);
    let ending = probed.ending.map(|ending| format!(", {}", ending.name().replace('_', " ")));
    [
        ("Solution", Some(format!("{}{}", probed.solution, ending.unwrap_or_default()))),
        ("Solved at", (probed.rpm != 0.0).then(|| format!("{} rpm", rounded(probed.rpm, 6)))),
        ("Inlet flow", inlet.map(|inlet| units.mass_flow.show(inlet.mass_flow))),
        ("Exit flow", exit.map(|exit| units.mass_flow.show(exit.mass_flow))),
        ("Corrected inlet flow", corrected.map(|flow| units.mass_flow.show(flow))),
        ("Total pressure ratio", both.map(|(inlet, exit)| rounded(exit.pressure_ratio(&inlet), 5))),
        ("Total temperature ratio", heating.map(|ratio| rounded(ratio, 5))),
        ("Adiabatic efficiency", efficiency.map(percent)),
        (
            "Polytropic efficiency",
            both.and_then(|(inlet, exit)| exit.polytropic_efficiency(&inlet)).map(percent),
        ),
        (
            "Loss coefficient",
            both.and_then(|(inlet, exit)| exit.loss_coefficient(&inlet))
                .map(|loss| rounded(loss, 4)),
        ),
    ]
}

fn rpm(zone: &ZoneSummary) -> Option<String> {
    let rate = zone.rotation_rate_rad_s.filter(|&rate| rate != 0.0)?;
    Some(format!("{} rpm", rounded(rate / crate::units::RPM, 6)))
}

fn facts(subject: &Subject, summary: &Summary) -> [Fact; 9] {
    let zones = || summary.bases.iter().flat_map(|base| &base.zones);
    let count = |count: usize| (count > 0).then(|| count.to_string());
    let mut speeds: Vec<String> = zones().filter_map(rpm).collect();
    speeds.sort();
    speeds.dedup();
    let speeds = (!speeds.is_empty())
        .then(|| format!("{} about {}", speeds.join(", "), summary.machine_axis));
    [
        ("Blocks", count(summary.blocks)),
        ("Points", count(summary.points)),
        ("Unstructured zones", count(zones().filter(|zone| !zone.structured).count())),
        ("The case's speed", speeds),
        ("Reference state", summary.reference.as_ref().map(|state| state.show(subject.system))),
        ("Gas", summary.reference.as_ref().map(|state| state.show_gas(subject.system))),
        ("Equations", summary.bases.first().map(|base| base.equations.join(", "))),
        ("Blade", summary.blade.as_ref().map(|blade| blade.show(subject.system))),
        ("CGNS", summary.cgns_version.map(|version| version.to_string())),
    ]
}

pub(super) fn findings(subject: &Subject) -> Result<Html> {
    let findings = crate::check(subject.case)?;
    if findings.is_empty() {
        return Ok(note("The check finds nothing wrong."));
    }
    let rows = findings.into_iter().map(|finding| [finding.path, finding.problem, finding.cure]);
    Ok(table(["Node", "Problem", "Cure"], rows))
}

pub(super) fn contents(subject: &Subject) -> Result<Html> {
    let bases = || subject.summary.iter().flat_map(|summary| &summary.bases);
    let zone = |base: &BaseSummary, zone: &ZoneSummary| {
        let size = match zone.structured {
            true => show_size(&zone.size),
            false => format!("unstructured, {} points, {} cells", zone.points, zone.cells),
        };
        let angles = zone.periodic_angles_rad.iter();
        let angles =
            angles.map(|angle| format!("periodic over {}°", rounded(angle.to_degrees(), 5)));
        let remarks: Vec<String> = angles.chain(rpm(zone)).collect();
        [base.name.clone(), zone.name.clone(), size, remarks.join(", ")]
    };
    let zones = bases().flat_map(|base| base.zones.iter().map(move |one| zone(base, one)));
    let solutions = bases().flat_map(|base| &base.solutions).map(|solution| {
        [
            solution.name.clone(),
            solution.show_point(subject.system),
            solution.location.clone(),
            solution.fields.join(", "),
        ]
    });
    let bases = subject.case.root().labelled("CGNSBase_t");
    let descriptors = bases.flat_map(|base| base.labelled("Descriptor_t")).map(|node| {
        [node.name.clone(), node.text().unwrap_or_else(|error| error.problem().into())]
    });
    Ok(Html::from_iter([
        table(["Base", "Zone", "Size", ""], zones),
        table(["Solution", "Operating point", "Location", "Fields"], solutions),
        table(["Descriptor", "Text"], descriptors),
    ]))
}

pub(super) fn files(subject: &Subject) -> Result<Html> {
    let rows = subject.case.archived_files()?.into_iter().map(|file| {
        let exact = if file.exact { "byte for byte" } else { "as the same numbers" };
        let path = file.path.to_string_lossy().into_owned();
        [path, file.role, file.size.to_string(), file.dialect.unwrap_or_default(), exact.into()]
    });
    Ok(table(["File", "Role", "Bytes", "Encoding", "Comes back"], rows))
}
