//! Sorts recognised files into cases.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::ImportOptions;
use super::fit::fit;
use super::names::{file_stem, natural_key};
use super::numbered::{self, NumberedGrids, Part};
use super::recognize::{Content, Item};

use crate::formats::plot3d::Kind;
use crate::{Error, Result};

/// The files of one case, as places in the list of all.
pub(super) struct Group {
    pub name: String,
    /// The grid, or its steps or parts in order.
    pub grids: Vec<usize>,
    /// One for each grid file, if those hold different blocks.
    pub parts: Vec<Part>,
    /// The other files, those most surely its own first.
    pub members: Vec<usize>,
    pub folder: PathBuf,
    pub stem: String,
    pub sizes: Vec<[usize; 3]>,
}

/// How surely a file belongs to a case: larger is surer.
type Affinity = (bool, bool, bool, isize, usize);

impl Group {
    pub(super) fn around(item: &Item) -> Self {
        let (folder, stem) = (item.found.folder().to_owned(), item.name.stem.clone());
        Self {
            name: String::new(),
            grids: vec![],
            parts: vec![],
            members: vec![],
            folder,
            stem,
            sizes: vec![],
        }
    }

    fn has_stem_of(&self, item: &Item) -> bool {
        item.casename()
            .into_iter()
            .chain([item.name.stem.as_str()])
            .any(|stem| stem.eq_ignore_ascii_case(&self.stem))
    }

    /// Whether one folder is or holds the other.
    fn is_in_line_with(&self, item: &Item) -> bool {
        self.folder.starts_with(item.found.folder())
            || item.found.folder().starts_with(&self.folder)
    }

    fn affinity(&self, item: &Item) -> Affinity {
        let folder = item.found.folder();
        let shared =
            self.folder.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
        let steps = self.folder.components().count() + folder.components().count() - 2 * shared;
        let prefix =
            self.stem.bytes().zip(item.name.stem.bytes()).take_while(|(a, b)| a == b).count();
        (
            self.has_stem_of(item) && steps == 0,
            steps == 0,
            self.has_stem_of(item),
            -(steps as isize),
            prefix,
        )
    }

    fn holds(&self, role: &str, items: &[Item]) -> bool {
        self.members.iter().any(|&member| items[member].role() == role)
    }
}

pub(super) fn group(items: &mut [Item], top: &Path, options: &ImportOptions) -> Result<Vec<Group>> {
    let mut groups = groups_of_grids(items, options.numbered_grids)?;
    // Those that can found a case come before those that only join one, and sure ones first.
    let mut order: Vec<usize> =
        (0..items.len()).filter(|&at| items[at].kind() != Some(Kind::Grid)).collect();
    order.sort_by_cached_key(|&at| {
        let rank = match items[at].content {
            Content::Boundata(_) => 0,
            Content::Input(_) => 1,
            Content::Note(..) | Content::Solid(_) => 3,
            Content::Other => 4,
            _ => 2,
        };
        (rank, std::cmp::Reverse(groups.iter().map(|group| group.affinity(&items[at])).max()))
    });
    for at in order {
        let fitting = |owners: Vec<usize>| {
            owners.iter().try_for_each(|&owner| verify(&items[at], &groups[owner])).map(|()| owners)
        };
        let mut owners = match owners(&items[at], &groups, items).and_then(fitting) {
            Ok(owners) => owners,
            Err(error) => {
                // Beside a grid often lie the decks of its split or coarsened copies.
                let archive_unreadable =
                    options.archive_unreadable || items[at].content.deck().is_some();
                items[at]
                    .reject(error, &ImportOptions { archive_unreadable, ..options.clone() })?;
                best(&items[at], &groups, |_| true)
            }
        };
        if owners.is_empty() {
            owners.push(groups.len());
            groups.push(Group::around(&items[at]));
        }
        owners.into_iter().for_each(|owner| groups[owner].members.push(at));
    }
    let mut groups: Vec<Group> =
        groups.into_iter().flat_map(|group| super::runs::split(group, items)).collect();
    name(&mut groups, items, top);
    Ok(groups)
}

/// Grid files in sets whose names differ only in a number. One with its own settings stands alone.
fn numbered_sets(items: &[Item], is_chosen: bool) -> Vec<Vec<usize>> {
    let is_setting =
        |item: &&Item| matches!(item.content, Content::Input(_) | Content::Boundata(_));
    let settings: HashSet<_> = items
        .iter()
        .filter(is_setting)
        .map(|item| (item.found.folder(), item.name.stem.clone()))
        .chain(items.iter().filter_map(|item| Some((item.found.folder(), item.named_grid()?))))
        .collect();
    let (mut sets, mut series) = (vec![], HashMap::new());
    for (at, item) in items.iter().enumerate().filter(|(_, item)| item.kind() == Some(Kind::Grid)) {
        let flat = item.reader().is_some_and(|reader| reader.layout().dialect.two_dimensional);
        let alone = |pattern: &str| {
            !is_chosen
                && !pattern.starts_with(&item.name.stem)
                && settings.contains(&(item.found.folder(), item.name.stem.clone()))
        };
        let place = match &item.name.series {
            Some((pattern, _)) if !alone(pattern) => {
                *series.entry((item.found.folder(), pattern, flat)).or_insert(sets.len())
            }
            _ => sets.len(),
        };
        sets.resize(sets.len().max(place + 1), vec![]);
        sets[place].push(at);
    }
    sets.iter_mut()
        .for_each(|set| set.sort_by_cached_key(|&at| natural_key(&items[at].found.name())));
    sets
}

/// A case for each grid, whose blocks or steps may lie in numbered files.
fn groups_of_grids(items: &mut [Item], chosen: Option<NumberedGrids>) -> Result<Vec<Group>> {
    let mut groups: Vec<Group> = vec![];
    for set in numbered_sets(items, chosen.is_some()) {
        let files: Vec<&Item> = set.iter().map(|&at| &items[at]).collect();
        let reason = (chosen.is_none() && set.len() > 1)
            .then(|| numbered::why_blocks(&files, items))
            .flatten();
        if set.len() > 1 && (reason.is_some() || chosen == Some(NumberedGrids::Blocks)) {
            let (sizes, parts) =
                (files.iter().flat_map(|file| file.sizes()).collect(), numbered::parts(&files));
            groups.push(Group { sizes, parts, grids: set.clone(), ..Group::around(files[0]) });
            items[set[0]].warnings.extend(reason.map(|reason| format!(
                "the {} numbered grids are taken as the blocks of one, because {reason}; --numbered-grids steps or cases reads them otherwise", set.len())));
            continue;
        }
        let start = groups.len();
        for at in set {
            let sizes = items[at].sizes();
            match groups[start..]
                .iter_mut()
                .find(|group| group.sizes == sizes && chosen != Some(NumberedGrids::Cases))
            {
                Some(group) => group.grids.push(at),
                None => groups.push(Group { sizes, grids: vec![at], ..Group::around(&items[at]) }),
            }
        }
        if let (Some(NumberedGrids::Steps), Some(other)) = (chosen, groups.get(start + 1)) {
            let problem = format!(
                "its sizes are not those of {}, so they are not steps of one grid",
                items[groups[start].grids[0]].found.name()
            );
            return Err(Error::usage(problem, "give --numbered-grids blocks or cases")
                .in_file(&items[other.grids[0]].found.path));
        }
        for grids in groups[start..]
            .iter()
            .map(|group| &group.grids)
            .filter(|grids| grids.len() > 1 && chosen.is_none())
        {
            items[grids[0]].warnings.push(format!(
                "the {} numbered grids are taken as the steps of one that moves; --numbered-grids blocks or cases reads them otherwise", grids.len()));
        }
    }
    groups.sort_by_key(|group| group.grids.iter().min().copied());
    for group in groups.iter_mut().filter(|group| group.grids.len() > 1) {
        let pattern = items[group.grids[0]].name.series.as_ref().map_or("", |series| &series.0);
        let stem = pattern.split('/').next().unwrap_or_default().trim_end_matches(['_', '-', '.']);
        group.stem = super::names::Name::new(stem).stem;
    }
    Ok(groups)
}

/// Confirms that boundaries lie on the grid of the case that they are given to.
fn verify(item: &Item, group: &Group) -> Result<()> {
    if group.grids.is_empty() { Ok(()) } else { item.content.verify(&group.sizes) }
}

/// The closest of the eligible cases, if there is any.
fn best(item: &Item, groups: &[Group], eligible: impl Fn(&Group) -> bool) -> Vec<usize> {
    let candidates = (0..groups.len()).rev().filter(|&at| eligible(&groups[at]));
    candidates.max_by_key(|&at| groups[at].affinity(item)).into_iter().collect()
}

/// The cases that a file belongs to; none if it founds one.
fn owners(item: &Item, groups: &[Group], items: &[Item]) -> Result<Vec<usize>> {
    let beside = |group: &Group| group.folder == item.found.folder();
    let lacks = |group: &Group| !group.holds(item.role(), items);
    let first = |choices: &[&dyn Fn(&Group) -> bool]| {
        choices
            .iter()
            .map(|choice| best(item, groups, choice))
            .find(|found| !found.is_empty())
            .unwrap_or_default()
    };
    let named =
        |group: &Group| group.has_stem_of(item) && (lacks(group) || group.is_in_line_with(item));
    // A run's folder holds solutions but no grid, which may lie anywhere.
    let is_run_of = |group: &Group| {
        let near = || items.iter().filter(|other| other.found.folder() == item.found.folder());
        !group.grids.is_empty()
            && near().all(|other| other.kind() != Some(Kind::Grid))
            && near().any(|other| other.kind().is_some() && fit(other, &group.sizes, "").is_ok())
    };
    Ok(match &item.content {
        Content::Arrays(_) => solution_owner(item, groups, items)?,
        Content::Boundata(_) => {
            let fits = |group: &Group| {
                !group.sizes.is_empty() && item.content.verify(&group.sizes).is_ok()
            };
            first(&[
                &|group| group.has_stem_of(item) && beside(group),
                &|group| lacks(group) && fits(group),
                &named,
                &|group| beside(group) && lacks(group),
                &|group| beside(group) && fits(group),
                &|group| is_run_of(group) && fits(group),
            ])
        }
        Content::Deck(_) | Content::Connectivity(_) => {
            let fits = |group: &Group| {
                !group.sizes.is_empty() && item.content.verify(&group.sizes).is_ok()
            };
            let stem = item.named_grid().unwrap_or(item.name.stem.clone());
            let own = |group: &Group| beside(group) && group.stem.eq_ignore_ascii_case(&stem);
            first(&[&|group| own(group) && fits(group), &fits, &own, &|group| {
                beside(group) && group.grids.is_empty()
            }])
        }
        Content::Map(_) => {
            let fits = |group: &Group| item.content.verify(&group.sizes).is_ok();
            // A map serves both the two- and the three-dimensional form of its grid.
            let twins = |&at: &usize| {
                fits(&groups[at]) && groups[at].has_stem_of(item) && beside(&groups[at])
            };
            let twins: Vec<usize> = (0..groups.len()).filter(twins).collect();
            let own = |group: &Group| group.has_stem_of(item) && beside(group);
            if twins.is_empty() { first(&[&own, &fits]) } else { twins }
        }
        Content::Input(_) | Content::Converge(_) => first(&[
            &named,
            &|group| group.is_in_line_with(item) && lacks(group),
            &|group| groups.len() == 1 && lacks(group),
            &|group| beside(group) && !group.grids.is_empty(),
            &is_run_of,
        ]),
        Content::Blade(..) => {
            let has_blade = |group: &Group| {
                group.members.iter().any(|&at| matches!(items[at].content, Content::Blade(..)))
            };
            let only_one = groups.iter().filter(|group| group.is_in_line_with(item)).count() == 1;
            first(&[&|group| beside(group) && has_blade(group), &beside, &|group| {
                only_one && group.is_in_line_with(item) && lacks(group)
            }])
        }
        Content::Geometry(made, _) => {
            let machines = |group: &Group| {
                group
                    .members
                    .iter()
                    .filter_map(|&at| items[at].content.geometry())
                    .collect::<Vec<_>>()
            };
            first(&[
                &|group| machines(group).iter().any(|own| std::rc::Rc::ptr_eq(own, made)),
                &|group| beside(group) && machines(group).is_empty(),
            ])
        }
        Content::Note(..) | Content::Solid(_) | Content::Points(..) | Content::Other => {
            first(&[&|group| group.is_in_line_with(item), &|_| true])
        }
    })
}

/// A solution that is plainly meant for a grid must fit it; any other goes to a grid that it fits.
fn solution_owner(item: &Item, groups: &[Group], items: &[Item]) -> Result<Vec<usize>> {
    let fitted = |group: &Group| match group.grids.first() {
        Some(&grid) => {
            numbered::fit_among(item, &group.parts, &group.sizes, &items[grid].found.name())
                .map(|_| true)
        }
        None => Ok(false),
    };
    let fits = |group: &Group| fitted(group).unwrap_or(false);
    let beside = |group: &Group| group.folder == item.found.folder() && !group.grids.is_empty();
    let only_grid = groups.iter().filter(|group| !group.grids.is_empty()).count() == 1;
    let is_restart = item.kind() == Some(Kind::Restart);
    let near = best(item, groups, |group| fits(group) && beside(group) && group.has_stem_of(item));
    if !near.is_empty() {
        return Ok(near);
    }
    let fitting = best(item, groups, fits);
    let unconfirmed =
        matches!(item.kind(), Some(Kind::RestartSa | Kind::RestartKr | Kind::BodyForce));
    let meant = |group: &Group| match beside(group) && group.has_stem_of(item) {
        true => is_restart || fitting.is_empty(),
        false => is_restart && only_grid && fitting.is_empty(),
    };
    for owner in best(item, groups, |group| !unconfirmed && meant(group)) {
        fitted(&groups[owner])?;
    }
    Ok(if fitting.is_empty() { best(item, groups, |_| true) } else { fitting })
}

/// Names each case after its CASENAME, its stem or its folder, and tells equal names apart.
fn name(groups: &mut [Group], items: &[Item], top: &Path) {
    let folder_name = |group: &Group| {
        top.join(&group.folder).file_name().unwrap_or_default().to_string_lossy().into_owned()
    };
    let wanted = |group: &Group| {
        let contents = || group.members.iter().map(|&at| &items[at].content);
        let casename = contents().find_map(|content| match content {
            Content::Input(input) => Some(input.word("CASENAME")),
            _ => None,
        });
        let nameless = group.grids.is_empty()
            && matches!(
                contents().next(),
                Some(Content::Blade(..) | Content::Other | Content::Geometry(..))
            )
            && !(items.len() == 1 && items[0].content.geometry().is_some());
        let own =
            if nameless || group.stem.is_empty() { folder_name(group) } else { group.stem.clone() };
        file_stem(casename.flatten().unwrap_or(&own))
    };
    let wanted: Vec<String> = groups.iter().map(wanted).collect();
    let mut folders: HashMap<String, Vec<PathBuf>> = HashMap::new();
    for (group, name) in groups.iter().zip(&wanted) {
        folders.entry(name.to_lowercase()).or_default().push(group.folder.clone());
    }
    let grids: Vec<_> = groups.iter().map(|group| group.grids.first().copied()).collect();
    let mut taken = HashSet::new();
    for (group, wanted) in groups.iter_mut().zip(wanted) {
        let rivals = &folders[&wanted.to_lowercase()];
        let mut name = wanted;
        if rivals.iter().any(|folder| *folder != group.folder) {
            name = format!("{}_{name}", folder_name(group));
        }
        if let (Some(&grid), 2..) =
            (group.grids.first(), rivals.iter().filter(|folder| **folder == group.folder).count())
        {
            let is_run = grids.iter().filter(|other| **other == Some(grid)).count() > 1;
            name = match is_run {
                true => group.stem.clone(),
                false => format!("{name}_{}", items[grid].name.extension),
            };
        }
        let name = file_stem(&name);
        let numbered =
            (1..).map(|number| if number == 1 { name.clone() } else { format!("{name}_{number}") });
        group.name =
            numbered.into_iter().find(|name| taken.insert(name.to_lowercase())).unwrap_or(name);
    }
}
