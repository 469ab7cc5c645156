//! Changes a case's set-up, boundaries, tip gap and material.

use super::{mesh, settings};
use crate::Result;
use crate::case::Editor;
use crate::case::voice::Voice;
use crate::tree::Node;

/// Applies `KEY=VALUE` settings, all or none, commits, and says what each did.
///
/// A value may carry its unit, as in `110kPa`.
///
/// | Key | Value |
/// |---|---|
/// | `rpm`, `blades`, `2.rpm` | Of the rotors or of all rows; of the row with that number or name |
/// | `exit_pressure`, `mass_flow`, `inlet_total_pressure`, `inlet_total_temperature`, `inlet_swirl` | Of the exits or inlets |
/// | `non_reflecting`, `Hub.bleed`, `Hub.injection`, `injection_temperature` | Of inlets, exits and mixing planes; of those walls |
/// | `body_force`, `axisymmetric` | `yes` or `no` |
/// | `mach`, `speed`, `alpha`, `reynolds` | Of the free stream |
/// | `gas`, `gamma`, `gas_constant`, `viscosity`, `model` | The gas and the equations |
/// | `tip_gap`, `2.hub_gap` | A row's; its grid follows another tip gap |
/// | `ignore` | The path of a node that the solver is to leave aside, or `none` |
/// | `PREF`, `RPM(2)` | An ADPAC input keyword's |
/// | `1:imin`, `*:jmax`, `2:k=1,i=13..45`, a family, a boundary's name | A boundary type, or `none` |
/// | `ZONE/NAME` or the path of a boundary or a connection | `none`, which removes it |
/// | `Exit.PEXIT`, `1:imax.PEXIT`, `PEXIT` | A value of those boundaries, or of all that have it |
/// | `1:jmin.FAMILY` | The name of their family |
/// | `EX`, `PRXY`, `DENS`, `ALPX`, `REFT`, `density` | A property of the blade's material |
pub fn set<S: AsRef<str>>(editor: &mut Editor, settings: &[(S, S)]) -> Result<Vec<String>> {
    let settings: Vec<(String, String)> =
        settings.iter().map(|(key, value)| (key.as_ref().into(), value.as_ref().into())).collect();
    let voice = editor.voice();
    let done = editor.attempt(|root| apply(root, &settings, &voice))?;
    editor.commit()?;
    Ok(done)
}

/// As [`set`], on a tree. Once all are done, it tells what each did.
pub(crate) fn apply(
    root: &mut Node,
    given: &[(String, String)],
    voice: &Voice,
) -> Result<Vec<String>> {
    let (gaps, others): (Vec<_>, Vec<_>) =
        given.iter().cloned().partition(|setting| mesh::is_gap(&setting.0));
    let mut echoes = settings::apply(root, &others, voice.system(root))?;
    for (key, value) in gaps {
        echoes.push(
            mesh::set_gap(root, &key, &value, voice.system(root))
                .map_err(|error| error.at(format!("the setting {key}")))?,
        );
    }
    Ok(settings::tell(echoes, voice))
}
