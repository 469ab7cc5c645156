//! `mesh`

use std::path::PathBuf;

use serde_json::json;

use super::output::{counted, table};
use super::{Outcome, Output, quantity};
use crate::grid::show_size;
use crate::units::{Quantity, UnitSystem};
use crate::{MeshOptions, MeshPreset, Meshed, MeshedBlock, Result, RotatingHub};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case file, which holds a blade and its flow path
    case: PathBuf,
    /// The size of the grid
    #[arg(long, value_enum, default_value = "default", conflicts_with = "size")]
    preset: Preset,
    /// The passage's points along the flow, the span and the pitch, each a multiple of 4 plus 1
    #[arg(long, value_name = "NI,NJ,NK", value_parser = size)]
    size: Option<[usize; 3]>,
    /// The height of the first cell on a wall [default: for y+ = 40 at its centre]
    #[arg(long, value_name = "INCHES", value_parser = quantity::inches, allow_hyphen_values = true)]
    wall_spacing: Option<f64>,
    /// The stretch of the hub that turns, in inches [default: the blade's, with a small margin]
    #[arg(long, value_name = "X1,X2|all|none", value_parser = stretch, allow_hyphen_values = true)]
    rotating_hub: Option<RotatingHub>,
    /// The gap between tip and casing; 0 gives one block [default: the case's]
    #[arg(long, value_name = "INCHES", value_parser = quantity::inches, allow_hyphen_values = true)]
    tip_gap: Option<f64>,
    /// Replace an earlier mesh even if it has solutions, which are lost
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    computing: super::Computing,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Preset {
    /// 73 x 33 x 25 points
    Coarse,
    /// 129 x 53 x 45 points
    Default,
    /// 193 x 81 x 65 points
    Fine,
}

impl From<Preset> for MeshPreset {
    fn from(preset: Preset) -> Self {
        [Self::Coarse, Self::Default, Self::Fine][preset as usize]
    }
}

pub(super) fn size(text: &str) -> Result<[usize; 3], &'static str> {
    let counts: Option<Vec<usize>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    counts
        .and_then(|counts| counts.try_into().ok())
        .ok_or("expected three whole numbers, as in 125,53,45")
}

fn stretch(text: &str) -> Result<RotatingHub, String> {
    match text {
        "all" => Ok(RotatingHub::All),
        "none" => Ok(RotatingHub::None),
        _ => quantity::several(text, quantity::inches, "all, none or two numbers, as in -0.1,1.8")
            .map(|[from, to]| RotatingHub::Between(from, to)),
    }
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments { case, preset, size, wall_spacing, rotating_hub, tip_gap, force, computing } =
        arguments;
    let preset = preset.into();
    let (rotating_hub, settings) = (rotating_hub.unwrap_or_default(), computing.start()?);
    let options =
        MeshOptions { preset, size, wall_spacing, rotating_hub, tip_gap, settings, force };
    let mut editor = output.edit(&case)?;
    let meshed = crate::mesh(&mut editor, &options)?;
    output.warn(&meshed.warnings);
    let block = |MeshedBlock { name, size, quality }: &MeshedBlock| {
        json!({
            "name": name, "size": size,
            "smallest_angle_deg": quality.smallest_angle,
            "mean_angle_deg": quality.mean_angle,
            "smallest_scaled_jacobian": quality.smallest_jacobian,
            "largest_growth": quality.largest_growth,
            "largest_aspect_ratio": quality.largest_aspect_ratio,
        })
    };
    let value = json!({
        "cells": meshed.cells(),
        "blocks": meshed.blocks.iter().map(block).collect::<Vec<_>>(),
        "leading_edge_i": meshed.edges[0] + 1,
        "trailing_edge_i": meshed.edges[1] + 1,
        "tip_j": meshed.tip + 1,
        "tip_gap_m": meshed.tip_gap,
        "wall_spacing_m": meshed.wall_spacing,
        "estimated_y_plus": meshed.y_plus,
        "rotating_hub_m": meshed.rotating_hub,
        "warnings": meshed.warnings,
    });
    output.result(&value, || for_people(&meshed, output.units(editor.case())))
}

fn for_people(meshed: &Meshed, system: UnitSystem) -> String {
    let (size, unit) = system.unit(Quantity::Length);
    let row = |MeshedBlock { name, size, quality }: &MeshedBlock| {
        [
            name.clone(),
            show_size(size),
            format!("{:.0}, {:.0}", quality.smallest_angle, quality.mean_angle),
            quality.largest_growth.map(|growth| format!("{growth:.2}")).join(", "),
            format!("{:.0}", quality.largest_aspect_ratio),
        ]
    };
    let head =
        ["Block", "Points", "Least, mean angle", "Most growth in i, j, k", "Most aspect ratio"];
    let hub = meshed.rotating_hub.map_or("stands still".into(), |[from, to]| {
        format!("turns from x = {:.4} to {:.4} {unit}", from / size, to / size)
    });
    format!(
        "Meshed one passage with {}\n{}The blade runs from i = {} to {}, and up to j = {}. The hub {hub}.\n\
         Wall cells are {:.2e} {unit} high, for a y+ of about {:.0} at their centres.",
        counted(meshed.cells(), "cell"),
        table([head.map(String::from)].into_iter().chain(meshed.blocks.iter().map(row))),
        meshed.edges[0] + 1,
        meshed.edges[1] + 1,
        meshed.tip + 1,
        meshed.wall_spacing / size,
        meshed.y_plus,
    )
}
