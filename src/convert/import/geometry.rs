//! Makes a machine or an aerofoil of each folder's geometry files.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::ImportOptions;
use super::recognize::{Content, Item};
use crate::convert::blade::BladeKind;
use crate::convert::geometry::{self, GeometryKind, GeometryOptions, GeometrySource, Survey};
use crate::{Error, Result};

impl Content {
    pub(super) fn geometry(&self) -> Option<&Rc<geometry::Geometry>> {
        if let Self::Geometry(made, _) = self { Some(made) } else { None }
    }
}

/// Afterwards each such file is part of a [`Content::Geometry`], or is only archived.
pub(super) fn settle(items: &mut [Item], options: &ImportOptions, survey: Survey) -> Result<()> {
    let mut sources: BTreeMap<usize, GeometrySource> = BTreeMap::new();
    for (at, item) in items.iter_mut().enumerate() {
        if let Content::Points(kind, text) = &mut item.content {
            sources.insert(
                at,
                GeometrySource {
                    path: item.found.path.clone(),
                    kind: *kind,
                    text: std::mem::take(text),
                },
            );
            item.content = Content::Other;
        }
    }
    let is_asked = options.geometry != GeometryOptions::default();
    let is_case = |item: &Item| {
        !matches!(item.content, Content::Other | Content::Blade(BladeKind::Material, _))
            || crate::tree::is_cgns(&item.found.path)
    };
    let (is_mixed, mut is_used) = (items.iter().any(is_case), false);
    for members in machines(items, &sources) {
        // Beside a case lie tables of all kinds.
        let is_meant =
            |at: &usize| !is_mixed || is_asked || sources[at].kind != GeometryKind::Table;
        if !members.iter().any(is_meant) {
            continue;
        }
        let folder = items[members[0]].found.folder().to_owned();
        let has_blade = |item: &Item| {
            item.found.folder() == folder
                && matches!(item.content, Content::Blade(BladeKind::Point | BladeKind::Data, _))
        };
        let made = match items.iter().find(|item| has_blade(item)) {
            Some(other) => Err(Error::usage(
                format!("{} gives the blade", other.found.name()),
                "import the geometry files alone",
            )),
            None => geometry::import(
                &members.iter().map(|at| &sources[at]).collect::<Vec<_>>(),
                &options.geometry,
                survey,
            ),
        };
        match made.map(Rc::new) {
            Ok(made) if made.bases.is_empty() => {
                items[members[0]].warnings.extend(made.warnings.clone())
            }
            Ok(made) => {
                made.became.iter().for_each(|(place, became)| {
                    items[members[*place]].content = Content::Geometry(made.clone(), became.clone())
                });
                is_used = true;
            }
            Err(error) if options.archive_unreadable || is_mixed && !is_asked => {
                let at = members
                    .iter()
                    .find(|&&at| Some(&*items[at].found.path) == error.file())
                    .unwrap_or(&members[0]);
                let place = error.place().map(|place| format!("{place}: ")).unwrap_or_default();
                items[*at].warnings.push(format!(
                    "the geometry is only archived: {place}{}; {}",
                    error.problem(),
                    error.cure()
                ));
            }
            Err(error) => return Err(error),
        }
    }
    match is_asked && !is_used && !options.archive_unreadable {
        true => Err(Error::usage(
            "--axis, --length-unit and --columns are for a blade's geometry, and none was found",
            "leave them out, or give a file with several closed sections",
        )),
        false => Ok(()),
    }
}

/// The files of each folder, with those from other folders that its .inf files lack.
fn machines(items: &[Item], sources: &BTreeMap<usize, GeometrySource>) -> Vec<Vec<usize>> {
    let mut homes: BTreeMap<usize, _> =
        sources.keys().map(|&at| (at, items[at].found.folder())).collect();
    for (&own, source) in sources {
        for name in source.references() {
            let named = || {
                sources.keys().copied().filter(|&at| items[at].found.name().to_lowercase() == name)
            };
            let folder = items[own].found.folder();
            if named().all(|at| items[at].found.folder() != folder) {
                homes.extend(named().next().map(|at| (at, folder)));
            }
        }
    }
    let mut all = BTreeMap::<_, Vec<usize>>::new();
    homes.into_iter().for_each(|(at, home)| all.entry(home).or_default().push(at));
    all.into_values().collect()
}
