//! Changes a case's input keywords, boundaries and material.

mod assign;
mod material;
mod target;
mod values;

use self::target::Target;
pub(crate) use self::values::rewrite;
use crate::case::{Editor, layout, zone};
use crate::convert::reference;
use crate::formats::boundata::Kind;
use crate::formats::input::Input;
use crate::tree::Node;
use crate::{Error, Result};

/// Applies `KEY=VALUE` settings in order, all or none, commits, and says what each did.
///
/// | Key | Value |
/// |---|---|
/// | `PREF`, `RPM(2)` | An ADPAC input keyword's |
/// | `1:imin`, `*:jmax`, `2:k=1,i=13..45`, a family, a boundary's name | A boundary type, or `none` |
/// | `Exit.PEXIT`, `1:imax.PEXIT`, `PEXIT` | A value of those boundaries, or of all that have it |
/// | `1:jmin.FAMILY` | The name of their family |
/// | `EX`, `PRXY`, `DENS`, `ALPX`, `REFT`, `density` | A property of the blade's material |
pub fn set<S: AsRef<str>>(editor: &mut Editor, settings: &[(S, S)]) -> Result<Vec<String>> {
    let settings: Vec<(String, String)> =
        settings.iter().map(|(key, value)| (key.as_ref().into(), value.as_ref().into())).collect();
    let done = editor.attempt(|root| apply(root, &settings))?;
    editor.commit()?;
    Ok(done)
}

/// As [`set`], on a tree.
pub(crate) fn apply(root: &mut Node, settings: &[(String, String)]) -> Result<Vec<String>> {
    let (mut done, mut of_flow) = (vec![], vec![]);
    for setting @ (key, value) in settings {
        match material::property(key).filter(|_| !Target::is_name_in(root, key)) {
            Some(property) => done.push(
                material::change(root, property, value)
                    .map_err(|error| error.at(format!("the setting {key}")))?,
            ),
            None => of_flow.push(setting),
        }
    }
    if of_flow.is_empty() {
        return Ok(done);
    }
    let mut input = reference::read_input(root)?.unwrap_or_default();
    let blocks = zone::flow_zones(root)?.len();
    // Keywords first, so that a new boundary's defaults follow them wherever they stand.
    let (keywords, boundaries): (Vec<_>, Vec<_>) =
        of_flow.into_iter().partition(|(key, _)| is_keyword(root, key));
    for (key, value) in keywords {
        set_keyword(&mut input, key, value, blocks)
            .map_err(|error| error.at(format!("the setting {key}")))?;
        done.push(format!("{} = {value}", key.to_uppercase()));
    }
    for (key, value) in boundaries {
        let changed = set_boundary(root, &input, key, value)
            .map_err(|error| error.at(format!("the setting {key}")))?;
        done.push(format!("{key}: {changed}"));
    }
    if layout::flow_bases(root).is_empty() {
        layout::add_base(root, crate::case::nodes::base(layout::FLOW_BASES[0], 3, 3));
    }
    reference::apply(root, &input)?;
    Ok(done)
}

fn is_keyword(root: &Node, key: &str) -> bool {
    !key.contains([':', '.']) && !is_value_name(key) && !Target::is_name_in(root, key)
}

fn is_value_name(name: &str) -> bool {
    name.eq_ignore_ascii_case(values::FAMILY)
        || Kind::all()
            .any(|kind| values::names_of(kind).any(|known| known.eq_ignore_ascii_case(name)))
}

fn set_keyword(input: &mut Input, key: &str, value: &str, blocks: usize) -> Result<()> {
    let index = key
        .split_once('(')
        .and_then(|(_, index)| index.trim_end_matches(')').trim().parse::<usize>().ok());
    if blocks > 0 && index.is_some_and(|index| index > blocks) {
        return Err(Error::usage(
            format!("the case has only {blocks} blocks"),
            "correct the block number",
        ));
    }
    input
        .set(key, value)
        .map_err(|error| error.or_cure("name a face (1:imin), a family or a boundary"))
}

fn set_boundary(root: &mut Node, input: &Input, key: &str, value: &str) -> Result<String> {
    match key
        .rsplit_once('.')
        .filter(|(_, name)| name.starts_with(char::is_alphabetic) && !["min", "max"].contains(name))
    {
        _ if Target::is_name_in(root, key) => {
            assign::assign(root, input, &Target::parse(root, key)?, value)
        }
        Some((target, name)) => {
            values::change(root, input, &Target::parse(root, target)?, name, value)
        }
        None if is_value_name(key) => values::change(root, input, &Target::Everywhere, key, value),
        None => assign::assign(root, input, &Target::parse(root, key)?, value),
    }
}
