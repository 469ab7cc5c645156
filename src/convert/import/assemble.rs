//! Builds one case's tree from its files. No bulk array is read until the tree is written.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::group::Group;
use super::recognize::{Content, Item};
use super::solutions::Placement;
use super::source::Source;
use super::timeline::{self, Named};
use super::{ImportOptions, ImportedFile, fit, grids, numbered, store};
use crate::case::nodes::{descriptor, free_name};
use crate::case::setup::{Setup, ZoneSetup, annotate_all, unsolved};
use crate::case::voice::{Notice, Voice};
use crate::case::zone::{self, GRID};
use crate::case::{archive, layout, motion, steps};
use crate::convert::blade::{self, BladeSource};
use crate::convert::blocks::Blocks;
use crate::convert::fields::Recipe;
use crate::convert::{adpac, cfl3d, glennht, history, records, settings, solid};
use crate::formats::input::Input;
use crate::formats::plot3d::Kind;
use crate::formats::{boundata, nmf};
use crate::grid::show_size;
use crate::tree::Node;
use crate::{ErrorKind, Result};

/// A case that is ready to be written.
pub(super) struct Assembly {
    pub root: Node,
    pub files: Vec<ImportedFile>,
    pub warnings: Vec<String>,
    /// The files of arrays, which have their own warnings once they are read.
    pub sources: Vec<(usize, Arc<Source>)>,
}

struct Builder<'a> {
    items: &'a [Item],
    group: &'a Group,
    /// What each file became, other than archived.
    became: BTreeMap<usize, String>,
    recipes: BTreeMap<usize, Recipe>,
    sources: BTreeMap<usize, Arc<Source>>,
    warnings: Vec<String>,
}

pub(super) fn assemble(items: &[Item], group: &Group, options: &ImportOptions) -> Result<Assembly> {
    let mut all: Vec<usize> = group.grids.iter().chain(&group.members).copied().collect();
    all.sort_unstable();
    let sources =
        all.iter().filter_map(|&at| Some((at, Source::new(items[at].reader()?)))).collect();
    let mut builder = Builder {
        items,
        group,
        became: BTreeMap::new(),
        recipes: BTreeMap::new(),
        sources,
        warnings: vec![],
    };
    for &at in &all {
        builder.warn(at, items[at].warnings.clone());
    }
    let mut root = layout::new_root([]);
    builder.add_flow(&mut root, options)?;
    builder.add_blade(&mut root)?;
    builder.add_solids(&mut root, options)?;
    let (entries, files) = all.iter().map(|&at| builder.archive(at, options.exact)).unzip();
    layout::add_base(&mut root, archive::base_node(entries));
    steps::share(&mut root);
    Ok(Assembly {
        root,
        files,
        warnings: builder.warnings,
        sources: builder.sources.into_iter().collect(),
    })
}

impl<'a> Builder<'a> {
    fn warn(&mut self, at: usize, warnings: impl IntoIterator<Item = String>) {
        let path = self.items[at].found.path.display();
        self.warnings.extend(warnings.into_iter().map(|warning| format!("{path}: {warning}")));
    }

    /// The case's own file of a kind. Others of that kind are only archived.
    fn sole<T>(&mut self, pick: impl Fn(&'a Content) -> Option<T>) -> Option<(usize, T)> {
        let (items, group) = (self.items, self.group);
        let mut found =
            group.members.iter().filter_map(|&at| Some((at, pick(&items[at].content)?)));
        let first = found.next()?;
        for (other, _) in found {
            let used = items[first.0].found.relative.display();
            self.warn(
                other,
                [format!(
                    "it is only archived, because the case takes its {} from {used}",
                    items[other].role()
                )],
            );
        }
        Some(first)
    }

    fn add_flow(&mut self, root: &mut Node, options: &ImportOptions) -> Result<()> {
        let given = self
            .sole(|content| if let Content::Input(input) = content { Some(input) } else { None });
        let mut input = given.map(|(_, input)| input.clone()).unwrap_or_default();
        let voice = Voice { units: options.units, listener: options.listener.clone() };
        for (key, value) in
            options.settings.iter().filter(|setting| settings::is_keyword(&setting.0))
        {
            let echo = settings::set_keyword(
                &mut input,
                key,
                value,
                voice.units.unwrap_or(crate::units::UnitSystem::Imperial),
            )?;
            voice.tell(Notice::Change, &echo.change);
            self.warnings.extend(echo.warnings);
        }
        if let Some((at, input)) = given {
            let count = input.entries().count();
            let ending = if count == 1 { "" } else { "s" };
            self.became.insert(
                at,
                format!("input, reference state and equations ({count} keyword{ending})"),
            );
        }
        let blocks = self.blocks();
        let named = blocks
            .names
            .iter()
            .map(|name| ZoneSetup { name: name.clone(), ..ZoneSetup::default() });
        let mut setup = Setup { zones: named.collect(), ..Setup::default() };
        adpac::adopt(&mut setup, &input, given.is_some(), blocks.physical == 3);
        let boundary_file = self.boundary_file();
        let deck = boundary_file
            .and_then(|at| self.items[at].content.deck())
            .filter(|_| !blocks.sizes.is_empty());
        if let Some(deck) = deck {
            cfl3d::adopt(&mut setup, deck);
            let keys: Vec<&str> = input.entries().map(|entry| entry.0).collect();
            adpac::absorb(&mut setup, None, &input, &keys, true);
        }
        let (mut zones, steps) = self.zones(&blocks, &input, &setup)?;
        let mut shared = vec![];
        boundary_file
            .into_iter()
            .try_for_each(|at| self.add_boundaries(at, &blocks, &setup, &mut zones, &mut shared))?;
        self.add_texts(&mut shared);
        let has_input = input.entries().next().is_some();
        if zones.is_empty() && shared.is_empty() && !has_input {
            return Ok(());
        }
        blocks.add_bases(root, zones, shared);

        let used = |role: &str| self.became.keys().any(|&at| self.items[at].role() == role);
        if used("restart") {
            self.warnings.extend(adpac::assumed(&input));
        }
        let is_mesh = self.group.grids.iter().any(|&at| self.items[at].name.is("mesh"));
        if has_input || used("restart") || used("boundata") || is_mesh || deck.is_some() {
            setup.write_anew(root)?;
            adpac::store(root, &input);
            adpac::name_other_model(root, &input);
        } else {
            annotate_all(root, &setup.scale());
        }
        boundary_file
            .filter(|_| !blocks.sizes.is_empty())
            .into_iter()
            .for_each(|at| self.note_unsolved(root, at));
        layout::flow_bases_mut(root).into_iter().try_for_each(|base| steps::write(base, 0, &steps))
    }

    /// Each block's file, and its place there.
    fn grid(&self) -> Vec<(Arc<Source>, usize)> {
        let files = self.group.grids.iter().take(self.group.parts.len().max(1));
        let blocks = |source: &Arc<Source>| {
            (0..source.reader.layout().blocks.len())
                .map(|place| (source.clone(), place))
                .collect::<Vec<_>>()
        };
        files.filter_map(|at| self.sources.get(at)).flat_map(blocks).collect()
    }

    fn blocks(&self) -> Blocks<'static> {
        let grid = self.grid();
        let sizes =
            grid.iter().map(|(file, place)| file.reader.layout().blocks[*place].size).collect();
        let is_flat = grid.first().is_some_and(|own| own.0.reader.layout().dialect.two_dimensional);
        Blocks::numbered(sizes, if is_flat { 2 } else { 3 }, move |index| {
            grid[index].0.coordinates(grid[index].1)
        })
    }

    fn zones(
        &mut self,
        blocks: &Blocks,
        input: &Input,
        setup: &Setup,
    ) -> Result<(Vec<Node>, Vec<steps::NewStep>)> {
        let mut zones = blocks.new_zones();
        let mut named_grids: Vec<Named> = vec![];
        for (index, &at) in self.group.grids.iter().enumerate() {
            let part = self.group.parts.get(index).map(|part| part.blocks.clone());
            let (index, first_block) = part.as_ref().map_or((index, 0), |own| (0, own.start));
            let name = if index == 0 { GRID.to_owned() } else { format!("{GRID}{:04}", index + 1) };
            grids::add_grid(&mut zones[first_block..], &name, &self.sources[&at])?;
            if index > 0 {
                zones.iter_mut().for_each(|zone| {
                    zone.put(motion::deformation_node(&timeline::deformation_name(&name)))
                });
            }
            let described = match &blocks.sizes[..] {
                _ if index > 0 => format!("deformed grid {name}"),
                [size] => {
                    format!("1 zone of {}", show_size(&zone::IndexAxes::of(*size).shape(*size)))
                }
                sizes => format!(
                    "{} zones, {} points",
                    sizes.len(),
                    sizes.iter().map(|size| size.iter().product::<usize>()).sum::<usize>()
                ),
            };
            let described = match &part {
                Some(own) if own.len() == 1 => format!("block {} of {described}", own.end),
                Some(own) => format!("blocks {} to {} of {described}", own.start + 1, own.end),
                None => described,
            };
            self.became.insert(at, described);
            let layout = self.sources[&at].reader.layout().clone();
            self.recipes.insert(
                at,
                Recipe { layout, node: name.clone(), first_block, arrays: vec![], trailer: false },
            );
            named_grids.extend((first_block == 0).then_some((&self.items[at], name)));
        }
        let solutions = self.add_solutions(&mut zones, &blocks.sizes, input, setup)?;
        Ok((zones, timeline::steps(&named_grids, &solutions)))
    }

    fn add_solutions(
        &mut self,
        zones: &mut [Node],
        sizes: &[[usize; 3]],
        input: &Input,
        setup: &Setup,
    ) -> Result<Vec<Named<'a>>> {
        let mut members: Vec<usize> =
            self.group.members.iter().copied().filter(|at| self.sources.contains_key(at)).collect();
        members.sort_by_cached_key(|&at| timeline::order(&self.items[at]));
        let (mut named, mut taken, grid): (Vec<Named>, _, _) =
            (vec![], HashSet::new(), self.grid());
        // The solutions that the parts of a grid share: their nodes' names and their blocks so far.
        let mut shared: BTreeMap<(PathBuf, String), (String, usize, usize)> = BTreeMap::new();
        for at in members {
            let item = &self.items[at];
            let (false, Ok((fit, wanted))) =
                (grid.is_empty(), numbered::fit_among(item, &self.group.parts, sizes, "its grid"))
            else {
                self.warn(
                    at,
                    ["it is only archived, because no grid has its sizes; import it with its grid"
                        .into()],
                );
                continue;
            };
            let first = &zones[fit.first_block];
            let is_part = wanted != item.found.name();
            let key = (item.found.folder().to_owned(), wanted.clone());
            let known = shared
                .get(&key)
                .map(|own| own.0.clone())
                .filter(|name| is_part && first.get(name).is_none());
            let name = match (item.kind(), &item.name.adpac) {
                _ if known.is_some() => known.clone().unwrap_or_default(),
                (Some(Kind::BodyForce), _) => {
                    free_name("body_force", |name| first.get(name).is_some())
                }
                (_, ending) => free_name(ending.as_ref().unwrap_or(&wanted), |name| {
                    taken.contains(name) || is_reserved(name)
                }),
            };
            let place = match fit.levels.iter().flatten().max() {
                Some(level @ 2..) => format!("in the cells of grid level {level}"),
                _ if item.kind().is_some_and(fit::is_cell_centred) => "in the cells".into(),
                _ => "at the vertices".into(),
            };
            let placement = Placement {
                item,
                source: &self.sources[&at],
                grid: &grid,
                fit,
                name: &name,
                input,
                setup,
            };
            self.recipes.extend(placement.add_to(zones)?.map(|recipe| (at, recipe)));
            self.became.insert(at, format!("solution {name}, {place}"));
            taken.insert(name.clone());
            if is_part {
                shared.entry(key).or_insert((name.clone(), at, 0)).2 += item.sizes().len();
            }
            named.extend(known.is_none().then_some((item, name)));
        }
        for (name, at, count) in shared.into_values().filter(|own| own.2 < sizes.len()) {
            self.warn(
                at,
                [format!(
                    "the solution {name} has files for only {count} of the {} blocks",
                    sizes.len()
                )],
            );
        }
        Ok(named)
    }

    /// The file that gives the boundaries. Others of its kind are only archived.
    fn boundary_file(&mut self) -> Option<usize> {
        let ranked = self
            .group
            .members
            .iter()
            .filter_map(|&at| Some((self.items[at].content.precedence()?, at)));
        let ranked: Vec<_> = ranked.collect();
        let chosen = ranked.iter().min_by_key(|own| own.0)?.1;
        let (used, role) = (self.items[chosen].found.relative.display(), self.items[chosen].role());
        for (_, other) in ranked.into_iter().filter(|own| own.1 != chosen) {
            let (taken, cure) = match &self.items[other] {
                own if own.role() != role => ("boundaries", ""),
                own if own.content.deck().is_some() => {
                    ("set-up", "; import it with only the grid to solve it")
                }
                _ => (role, ""),
            };
            self.warn(
                other,
                [format!(
                    "it is only archived, because the case takes its {taken} from {used}{cure}"
                )],
            );
        }
        Some(chosen)
    }

    fn add_boundaries(
        &mut self,
        at: usize,
        blocks: &Blocks,
        setup: &Setup,
        zones: &mut [Node],
        shared: &mut Vec<Node>,
    ) -> Result<()> {
        let (item, mut warnings) = (&self.items[at], vec![]);
        let became = match &item.content {
            Content::Boundata(list) if zones.is_empty() => {
                shared.push(descriptor(records::UNPLACED, &boundata::write(list)));
                format!("{} boundary records, as text: there is no mesh", list.len())
            }
            Content::Map(map) if zones.is_empty() => {
                shared.push(descriptor("neutral_map", &nmf::write(map)));
                format!("{} map entries, as text: there is no grid", map.entries.len())
            }
            _ if zones.is_empty() => {
                self.warn(
                    at,
                    ["it is only archived, because no grid has its sizes; import it with its grid"
                        .into()],
                );
                return Ok(());
            }
            content => {
                let made = content
                    .patches(blocks, setup, &mut warnings)
                    .map_err(|error| error.in_file(&item.found.path))?;
                let of_deck = if content.deck().is_some() { "free stream, model, " } else { "" };
                format!("{of_deck}{}", made.attach(zones, shared))
            }
        };
        self.became.insert(at, became);
        self.warn(at, warnings);
        Ok(())
    }

    /// Keeps what the boundaries' file asks for and the solver lacks, for `solve` to refuse.
    fn note_unsolved(&mut self, root: &mut Node, at: usize) {
        let (refusals, remarks) = match &self.items[at].content {
            Content::Deck(deck) => {
                cfl3d::other_model(deck)
                    .iter()
                    .for_each(|name| Setup::name_other_model(root, name));
                (cfl3d::refusals(deck), cfl3d::remarks(deck))
            }
            Content::Connectivity(file) => (glennht::refusals(file), vec![]),
            _ => return,
        };
        unsolved::note(root, &refusals, &remarks);
        self.warn(
            at,
            refusals.into_iter().map(|own| format!("the solver lacks {}", own.1)).chain(remarks),
        );
    }

    fn add_texts(&mut self, shared: &mut Vec<Node>) {
        if let Some((at, history)) =
            self.sole(
                |content| {
                    if let Content::Converge(history) = content { Some(history) } else { None }
                },
            )
        {
            shared.extend(history::from_file(history).to_node());
            self.became.insert(at, format!("convergence history of {} cycles", history.rows.len()));
        }
        for wanted in adpac::NOTES {
            let pick = |content: &'a Content| match content {
                Content::Note(name, text) if *name == wanted => Some(text),
                _ => None,
            };
            if let Some((at, text)) = self.sole(pick) {
                shared.push(descriptor(wanted, text));
                self.became.insert(at, format!("descriptor {wanted}"));
            }
        }
    }

    fn add_blade(&mut self, root: &mut Node) -> Result<()> {
        let source = |&at: &usize| match &self.items[at].content {
            Content::Blade(kind, text) => Some((
                at,
                BladeSource {
                    path: self.items[at].found.path.clone(),
                    kind: *kind,
                    text: text.clone(),
                },
            )),
            _ => None,
        };
        let (places, sources): (Vec<usize>, Vec<BladeSource>) =
            self.group.members.iter().filter_map(source).unzip();
        let (bases, became) = blade::import(&sources, &mut self.warnings)?;
        bases.into_iter().for_each(|base| layout::add_base(root, base));
        self.became.extend(places.into_iter().zip(became));
        let items = self.items;
        for &at in &self.group.members {
            if let Content::Geometry(_, became) = &items[at].content {
                self.became.insert(at, became.clone());
            }
        }
        if let Some(made) = self.group.members.iter().find_map(|&at| items[at].content.geometry()) {
            made.add_to(root)?;
            self.warnings.extend(made.warnings.clone());
        }
        Ok(())
    }

    fn add_solids(&mut self, root: &mut Node, options: &ImportOptions) -> Result<()> {
        let items = self.items;
        let file = |&at: &usize| match items[at].content {
            Content::Solid(kind) => Some((at, (kind, items[at].found.path.as_path()))),
            _ => None,
        };
        let (places, files): (Vec<usize>, Vec<_>) =
            self.group.members.iter().filter_map(file).unzip();
        for (at, outcome) in places.into_iter().zip(solid::import(root, &files)?) {
            self.warn(at, outcome.warnings);
            let is_imported = |path: &PathBuf| {
                items.iter().any(|item| solid::is_same_file(&item.found.path, path))
            };
            let outside = outcome.includes.iter().filter(|path| !is_imported(path));
            let outside = outside.map(|path| {
                format!("it includes {}, which is read but not archived", path.display())
            });
            self.warn(at, outside.collect::<Vec<_>>());
            match outcome.became {
                Ok((_, became)) => _ = self.became.insert(at, became),
                Err(error)
                    if options.archive_unreadable || error.kind() == ErrorKind::Unsupported =>
                {
                    let place = error.place().map(|place| format!("{place}: ")).unwrap_or_default();
                    self.warn(at, [format!("{place}{}; it is only archived", error.problem())]);
                }
                Err(error) => {
                    return Err(error.or_cure("pass --archive-unreadable to keep it only as bytes"));
                }
            }
        }
        Ok(())
    }

    fn archive(&mut self, at: usize, keep_text: bool) -> (Node, ImportedFile) {
        let item = &self.items[at];
        let dialect = item.reader().map(|reader| reader.layout().dialect.to_string());
        let mut content = archive::Content { dialect: dialect.clone(), ..Default::default() };
        match (self.recipes.get(&at), self.sources.get(&at).cloned()) {
            (Some(recipe), Some(source))
                if item.found.unpacked.is_none()
                    && (source.reader.regenerates() || (source.is_text() && !keep_text)) =>
            {
                content.recipe = serde_json::to_string(recipe).ok();
                content.tail =
                    source.reader.trailer().map(|trailer| trailer.tail.clone()).unwrap_or_default();
                content.numbers_checksum = source
                    .is_text()
                    .then(|| store::checksum_data(move || source.numbers_checksum()));
            }
            _ => content.bytes = Some(store::parts(&item.found)),
        }
        let file = ImportedFile {
            path: item.found.relative.clone(),
            role: item.role().into(),
            dialect,
            became: self.became.remove(&at).unwrap_or_else(|| "archived".into()),
            exact: content.numbers_checksum.is_none(),
        };
        (store::entry(&item.found, item.role(), content), file)
    }
}

/// The names that a zone's other children have or may get.
fn is_reserved(name: &str) -> bool {
    [
        "Zone",
        GRID,
        "IBLANK",
        "IndexAxes",
        "Rotat",
        "Deformation",
        "Turn.",
        "body_force",
        "No",
        "Null",
    ]
    .iter()
    .any(|reserved| name.strip_prefix(reserved).is_some_and(|rest| !rest.contains(['.', '_'])))
}
