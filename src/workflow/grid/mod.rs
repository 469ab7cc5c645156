//! Changes a case's grid, and with it the boundaries, connections, motion and solutions.

mod blade;
mod extract;
mod merge;
mod resolution;
mod rows;
mod split;
mod transform;

use std::path::{Path, PathBuf};

pub use extract::ExtractOptions;
pub use merge::MergeOptions;
pub use resolution::ResolutionOptions;
pub use split::SplitOptions;
pub use transform::{Copies, TransformOptions};

use crate::case::regrid::{self, Plan};
use crate::case::setup::{SETUP, Setup, annotate_all, design};
use crate::case::solved_at::{self, Kinship};
use crate::case::summary::Summary;
use crate::case::{Case, Editor, layout, runs, steps, zone};
use crate::convert::{adpac, export};
use crate::tree::{self, Node, OpenOptions, WriteOptions};
use crate::{Error, Result};

/// What to do to a grid.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum GridChange {
    /// Scale, shift, turn or mirror it, or copy its passages.
    Transform(TransformOptions),
    /// Keep every second grid line, or fewer.
    Coarsen(ResolutionOptions),
    /// Put new grid lines between the old ones.
    Refine(ResolutionOptions),
    /// Cut its blocks into smaller ones.
    Split(SplitOptions),
    /// Join its blocks into larger ones, or join another case to it.
    Merge(MergeOptions),
    /// Keep only some blocks, surfaces or one step.
    Extract(ExtractOptions),
}

/// Where the changed case goes. Start from `GridOptions::default()`, which writes it beside the old one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GridOptions {
    /// The new case file. Without it, the old one's name with a word for the change.
    pub output: Option<PathBuf>,
    /// Replace the case itself. Its archive then keeps the bytes of the imported files.
    pub in_place: bool,
    /// Replace an output that exists.
    pub force: bool,
    /// How the cases are opened.
    pub open: OpenOptions,
}

/// What [`change_grid`] wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChangedGrid {
    /// The new case file.
    pub path: PathBuf,
    /// What was done, a line each.
    pub changes: Vec<String>,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
    pub(crate) summary: Summary,
}

/// A case while it is changed.
struct Draft {
    root: Node,
    changes: Vec<String>,
    warnings: Vec<String>,
}

impl GridChange {
    /// Its command, and the word for its result.
    fn words(&self) -> [&'static str; 2] {
        match self {
            Self::Transform(_) => ["transform", "transformed"],
            Self::Coarsen(_) => ["coarsen", "coarse"],
            Self::Refine(_) => ["refine", "fine"],
            Self::Split(_) => ["split", "split"],
            Self::Merge(_) => ["merge", "merged"],
            Self::Extract(_) => ["extract", "part"],
        }
    }
}

/// Writes a case with another grid. Its boundaries, connections, motion and solutions follow.
pub fn change_grid(
    path: impl AsRef<Path>,
    change: &GridChange,
    options: &GridOptions,
) -> Result<ChangedGrid> {
    let path = path.as_ref();
    let output = output_of(path, change, options)?;
    let mut editor =
        options.in_place.then(|| Editor::open_with(path, &options.open)).transpose()?;
    let case = match &editor {
        Some(editor) => editor.case().clone(),
        None => Case::open_with(path, &options.open)?.upgraded()?,
    };
    let Draft { root, changes, warnings } =
        changed(&case, change, options).map_err(|error| case.blame(error))?;
    let summary = Summary::of_grid(&root)?;
    match &mut editor {
        Some(editor) => {
            *editor.root_mut() = root;
            editor.commit()?;
        }
        None => tree::write(
            &output,
            &root,
            &WriteOptions { overwrite: options.force, ..WriteOptions::default() },
        )?,
    }
    Ok(ChangedGrid { path: output, changes, warnings, summary })
}

fn output_of(path: &Path, change: &GridChange, options: &GridOptions) -> Result<PathBuf> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let output = match (&options.output, options.in_place) {
        (Some(_), true) => {
            return Err(Error::usage(
                "both an output and --in-place are given",
                "give one of them",
            ));
        }
        (None, true) => return Ok(path.to_owned()),
        (Some(output), false) => output.clone(),
        (None, false) => path.with_file_name(format!("{stem}_{}.cgns", change.words()[1])),
    };
    let others = if let GridChange::Merge(own) = change { &own.cases[..] } else { &[] };
    for input in others.iter().map(PathBuf::as_path).chain([path]).filter(|_| output.exists()) {
        if tree::files_of(input, &options.open)?
            .iter()
            .any(|own| crate::convert::solid::is_same_file(own, &output))
        {
            return Err(Error::usage(
                "the output would replace an input",
                "give -o another name, or give --in-place",
            )
            .in_file(&output));
        }
    }
    match output.exists() && !options.force {
        true => Err(Error::invalid(
            "the file exists",
            "pass --force to replace it, or -o with another name",
        )
        .in_file(&output)),
        false => Ok(output),
    }
}

fn changed(case: &Case, change: &GridChange, options: &GridOptions) -> Result<Draft> {
    let mut draft = Draft::of(case)?;
    if options.in_place {
        export::keep_bytes(&mut draft.root, case)?;
    } else if draft.root.get(layout::ARCHIVE).is_some_and(layout::is_ours) {
        draft.root.children.retain(|base| base.name != layout::ARCHIVE);
    }
    match change {
        GridChange::Transform(own) => transform::transform(&mut draft, own),
        GridChange::Coarsen(own) => resolution::coarsen(&mut draft, own),
        GridChange::Refine(own) => resolution::refine(&mut draft, own),
        GridChange::Split(own) => split::split(&mut draft, own),
        GridChange::Merge(own) if own.cases.is_empty() => merge::merge(&mut draft, own),
        GridChange::Merge(own) => own.cases.iter().try_for_each(|path| {
            let other = Case::open_with(path, &options.open)?.upgraded()?;
            rows::join(&mut draft, Draft::of(&other).map_err(|error| other.blame(error))?)
        }),
        GridChange::Extract(own) => extract::extract(&mut draft, own),
    }?;
    let (root, source) =
        (&mut draft.root, case.path().file_name().unwrap_or_default().to_string_lossy());
    annotate_all(root, &Setup::read(root)?.scale());
    if layout::flow_bases(root)[0].get(SETUP).is_some() {
        adpac::refresh(root)?;
    }
    let notes = [("from".to_owned(), source.into_owned())]
        .into_iter()
        .chain(draft.changes.iter().map(|own| ("change".to_owned(), own.clone())));
    runs::record(
        layout::flow_bases_mut(root).remove(0),
        &format!("{}{}", runs::GRID, change.words()[0]),
        notes,
    );
    steps::share(root);
    draft.warnings.dedup();
    Ok(draft)
}

impl Draft {
    /// The case at its design point, with no link and with nothing that holds only for its present blocks.
    fn of(case: &Case) -> Result<Self> {
        fn unlink(node: &mut Node) {
            node.link = None;
            node.children.iter_mut().for_each(unlink);
        }
        let zones = case.structured_grid()?;
        if zones.iter().any(|zone| zone.base_name() != zones[0].base_name()) {
            let cure = "export it with --format plot3d, and import the blocks of one dimension";
            return Err(Error::unsupported("the grid has blocks of different dimensions", cure));
        }
        let (mut root, mut warnings) = (case.root().clone(), vec![]);
        unlink(&mut root);
        if design::restore(&mut root)? {
            warnings.push(
                "the case stood at a warm point, and the new one has the design speed and exit"
                    .into(),
            );
        }
        regrid::make_plain(&mut root)?;
        Setup::read(&root)?.restate_flows(&mut root)?;
        let base = layout::flow_bases_mut(&mut root).remove(0);
        for stale in base
            .children
            .extract_if(.., |own| [layout::SPEED_LINES, layout::STUDY].contains(&&*own.name))
        {
            warnings.push(format!("{} is left out, since it is of the old grid", stale.name));
        }
        Ok(Self { root, changes: vec![], warnings })
    }

    /// Makes the blocks anew. `kinship` says what the solver's solutions are still worth.
    fn regrid(&mut self, plan: &Plan, kinship: Kinship) -> Result<()> {
        solved_at::outdate(zone::flow_zones_mut(&mut self.root), kinship);
        let sources = regrid::regrid(&mut self.root, plan, &mut self.warnings)?;
        adpac::renumber_blocks(&mut self.root, &sources)
    }

    /// For a grid that no longer lies where the blade and its structure do.
    fn leave_blade_behind(&mut self) {
        use crate::case::blade::{BLADE, STRUCTURE};
        let is_blade = |base: &mut Node| {
            layout::is_ours(base)
                && [BLADE, STRUCTURE]
                    .contains(&base.name.trim_end_matches(|letter: char| letter.is_ascii_digit()))
        };
        if self.root.children.extract_if(.., is_blade).count() > 0 {
            self.warnings.push("the blade's shapes and structure are left out, since they do not follow this change".into());
        }
    }
}
