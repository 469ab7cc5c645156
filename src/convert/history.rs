//! The convergence file as a case's history, and back.

use crate::case::history::{History, Row};
use crate::formats::converge;

pub(super) fn from_file(file: &converge::History) -> History {
    let row = |row: &converge::Row| Row {
        cycle: row.cycle,
        errors: [row.max_error, row.rms_error],
        mass_flows: [row.mass_in, row.mass_out],
        pressure_ratio: row.pressure_ratio,
        efficiency: row.efficiency,
        counts: [row.supersonic, row.separated],
    };
    History { header: file.header.clone(), rows: file.rows.iter().map(row).collect() }
}

/// `None` for a history without rows.
pub(super) fn to_file(history: History) -> Option<converge::History> {
    let row = |row: Row| {
        let Row {
            cycle,
            errors: [max_error, rms_error],
            mass_flows: [mass_in, mass_out],
            pressure_ratio,
            efficiency,
            counts: [supersonic, separated],
        } = row;
        converge::Row {
            cycle,
            max_error,
            rms_error,
            mass_in,
            mass_out,
            pressure_ratio,
            efficiency,
            supersonic,
            separated,
        }
    };
    let rows: Vec<_> = history.rows.into_iter().map(row).collect();
    (!rows.is_empty()).then_some(converge::History { header: history.header, rows })
}
