//! `grid`

use std::path::PathBuf;

use serde_json::json;

use super::{Outcome, Output, info, quantity};
use crate::grid::Axis;
use crate::units::Quantity;
use crate::{
    Copies, ExtractOptions, GridChange, GridOptions, MergeOptions, ResolutionOptions, Result,
    SplitOptions, TransformOptions,
};

#[derive(clap::Subcommand)]
pub(super) enum Arguments {
    /// Copy passages, put the axis on x, scale, mirror, turn and shift, in that order
    Transform {
        #[command(flatten)]
        files: Files,
        /// The passages that each row gets, or `all` for the whole annulus; one for all rows, or one for each
        #[arg(long, value_name = "N", value_delimiter = ',', value_parser = copies)]
        copies: Vec<Copies>,
        /// Move the machine's axis onto +x
        #[arg(long)]
        axis_on_x: bool,
        /// Make the geometry this many times as large; its unit of length stays
        #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
        scale: Option<f64>,
        /// Change the sign of this coordinate
        #[arg(long, value_name = "x|y|z", value_parser = coordinate)]
        mirror: Option<usize>,
        /// A right-handed turn about a coordinate axis, as in z=30 or x=0.5rad
        #[arg(long = "turn", visible_alias = "rotate", value_name = "AXIS=DEG", value_parser = turn)]
        turns: Vec<(usize, f64)>,
        /// Bare numbers are in the grid's own units
        #[arg(long, visible_alias = "translate", value_name = "X,Y,Z", value_parser = shift, allow_hyphen_values = true)]
        shift: Option<[[f64; 3]; 2]>,
    },
    /// Keep every second grid line
    Coarsen {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        cells: Cells,
    },
    /// Halve every cell, along smooth curves and on the blade's own surface
    Refine {
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        cells: Cells,
        /// Put the new points on straight lines between the old ones
        #[arg(long)]
        linear: bool,
    },
    /// Cut blocks into smaller ones
    Split {
        #[command(flatten)]
        files: Files,
        /// Cut a block at this plane
        #[arg(long = "at", value_name = "BLOCK:i=N")]
        planes: Vec<String>,
        /// Make this many blocks, as equal as can be
        #[arg(long, value_name = "N")]
        blocks: Option<usize>,
        /// Leave no block with more cells
        #[arg(long, value_name = "N")]
        max_cells: Option<usize>,
    },
    /// Undo a split, merge blocks that share a whole face, or join further cases to the first
    Merge {
        #[command(flatten)]
        files: Files,
        /// Further cases; an exit and an inlet that meet become a mixing plane or a join
        #[arg(value_name = "OTHER")]
        cases: Vec<PathBuf>,
        /// After undoing a split, merge all other blocks that can be
        #[arg(long, conflicts_with = "cases")]
        all: bool,
    },
    /// Keep only some blocks, surfaces or one step
    Extract {
        #[command(flatten)]
        files: Files,
        /// A block's number or name
        #[arg(
            long = "block",
            visible_alias = "blocks",
            value_name = "BLOCK",
            value_delimiter = ','
        )]
        blocks: Vec<String>,
        /// An index plane, as in 2:i=3 or rotor:imax,j=1..9
        #[arg(long = "plane", value_name = "BLOCK:i=N")]
        planes: Vec<String>,
        /// A family of boundaries, or one boundary's name
        #[arg(long = "family", value_name = "NAME")]
        families: Vec<String>,
        /// Every wall
        #[arg(long)]
        walls: bool,
        /// The one step to keep, from 1
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
        step: Option<u32>,
        /// Leave the solutions behind
        #[arg(long)]
        grid_only: bool,
    },
}

#[derive(clap::Args)]
pub(super) struct Files {
    /// The case, or any CGNS file with a structured grid
    case: PathBuf,
    /// The new case [default: beside the old one, with a word for the change]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Replace the case itself
    #[arg(long, conflicts_with = "output")]
    in_place: bool,
    /// Replace an output that exists
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
pub(super) struct Cells {
    /// The cells of the finer grid in one of the coarser, along each direction [default: 2]
    #[arg(long, value_name = "N")]
    factor: Option<usize>,
    /// Only these index directions, as in i,k
    #[arg(long, value_name = "i,j,k", value_delimiter = ',', value_parser = super::dialect::one_of([("i", Axis::I), ("j", Axis::J), ("k", Axis::K)]))]
    along: Vec<Axis>,
}

fn copies(text: &str) -> Result<Copies, &'static str> {
    if text == "all" {
        Ok(Copies::All)
    } else {
        text.parse().map(Copies::Count).or(Err("expected a whole number, or all"))
    }
}

fn coordinate(text: &str) -> Result<usize, &'static str> {
    ["x", "y", "z"]
        .iter()
        .position(|own| own.eq_ignore_ascii_case(text.trim()))
        .ok_or("expected x, y or z")
}

fn turn(text: &str) -> Result<(usize, f64), String> {
    let (axis, angle) =
        text.split_once(['=', ':']).ok_or("expected an axis and an angle, as in z=30")?;
    Ok((coordinate(axis)?, quantity::degrees(angle)?))
}

/// The parts in the grid's units, and those in metres.
fn shift(text: &str) -> Result<[[f64; 3]; 2], String> {
    let (parts, mut both): (Vec<&str>, _) = (text.split(',').collect(), [[0.0; 3]; 2]);
    if !(2..=3).contains(&parts.len()) {
        return Err("expected two or three lengths, as in 0.1m,0,0".into());
    }
    for (d, part) in parts.into_iter().enumerate() {
        both[usize::from(!Quantity::is_bare(part))][d] =
            quantity::parse(part, Quantity::Length, 1.0)?;
    }
    Ok(both)
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let resolution = |cells: Cells, linear| ResolutionOptions {
        factor: cells.factor,
        directions: cells.along,
        linear,
    };
    let (files, change) = match arguments {
        Arguments::Transform { files, copies, axis_on_x, scale, mirror, turns, shift } => {
            let [shift, shift_metres] = shift.unwrap_or_default();
            (
                files,
                GridChange::Transform(TransformOptions {
                    copies,
                    axis_on_x,
                    scale,
                    mirror,
                    turns,
                    shift,
                    shift_metres,
                }),
            )
        }
        Arguments::Coarsen { files, cells } => {
            (files, GridChange::Coarsen(resolution(cells, false)))
        }
        Arguments::Refine { files, cells, linear } => {
            (files, GridChange::Refine(resolution(cells, linear)))
        }
        Arguments::Split { files, planes, blocks, max_cells } => {
            (files, GridChange::Split(SplitOptions { planes, blocks, most_cells: max_cells }))
        }
        Arguments::Merge { files, cases, all } => {
            (files, GridChange::Merge(MergeOptions { all, cases }))
        }
        Arguments::Extract { files, blocks, planes, families, walls, step, grid_only } => {
            let (surfaces, step) =
                ([planes, families].concat(), step.map(|step| step as usize - 1));
            (
                files,
                GridChange::Extract(ExtractOptions { blocks, surfaces, walls, step, grid_only }),
            )
        }
    };
    let Files { case, output: path, in_place, force } = files;
    let changed = crate::change_grid(
        &case,
        &change,
        &GridOptions { output: path, in_place, force, open: output.open_options() },
    )?;
    output.warn(&changed.warnings);
    let summary = &changed.summary;
    let value = json!({
        "path": changed.path.to_string_lossy(),
        "blocks": summary.blocks,
        "points": summary.points,
        "cells": summary.cells,
        "connections": summary.connections,
        "periodic_connections": summary.periodic_connections,
        "changes": changed.changes,
        "warnings": changed.warnings,
    });
    output.result(&value, || {
        let lines: String = changed.changes.iter().map(|line| format!("\n  {line}")).collect();
        format!("Wrote {}{}{lines}", changed.path.display(), info::headline(summary))
    })
}
