//! `mesh`

use std::path::PathBuf;

use serde_json::json;

use super::dialect::one_of;
use super::output::{counted, table};
use super::{Outcome, Output, quantity};
use crate::grid::show_size;
use crate::units::{Quantity, UnitSystem};
use crate::{
    AerofoilOptions, FlowModel, MeshOptions, MeshPreset, MeshTopology, Meshed, MeshedBlock, Result,
    RotatingHub,
};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case file, which holds blades and their flow path, or an aerofoil
    case: PathBuf,
    /// The size of the grid
    #[arg(long, value_enum, default_value = "default", conflicts_with = "size")]
    preset: Preset,
    /// The blocks of a row [default: o-h, or h where --size is given for one axial row]
    #[arg(long, value_parser = one_of([("o-h", MeshTopology::OH), ("h", MeshTopology::H)]))]
    topology: Option<MeshTopology>,
    /// The points along the H grid or round the blade, along the span and across the pitch, each a multiple of 4 plus 1
    #[arg(long, value_name = "NI,NJ,NK", value_parser = size)]
    size: Option<[usize; 3]>,
    /// The height of the first cell on a wall [default: as --y-plus asks]
    #[arg(long, value_name = "INCHES", value_parser = quantity::inches, allow_hyphen_values = true)]
    wall_spacing: Option<f64>,
    /// At the centre of that cell: 1 resolves the wall [default: 40, or 1 on a plane grid]
    #[arg(long, value_name = "N", conflicts_with = "wall_spacing")]
    y_plus: Option<f64>,
    /// Mesh all of a flow path that reaches far beyond the blades
    #[arg(long)]
    whole_path: bool,
    /// The equations; an aerofoil's grid for euler has no boundary layer [default: as the case says]
    #[arg(long, value_parser = one_of(super::solve::MODELS))]
    model: Option<FlowModel>,
    /// The stretch of the hub that turns, in inches [default: the blade's, with a small margin]
    #[arg(long, value_name = "X1,X2|all|none", value_parser = stretch, allow_hyphen_values = true)]
    rotating_hub: Option<RotatingHub>,
    /// The gap between tip and casing; 0 closes it [default: the case's]
    #[arg(long, value_name = "INCHES", value_parser = quantity::inches, allow_hyphen_values = true)]
    tip_gap: Option<f64>,
    /// Replace an earlier mesh even if it has solutions, which are lost
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    computing: super::Computing,
    #[command(flatten)]
    aerofoil: Aerofoil,
}

#[derive(clap::Args)]
#[command(next_help_heading = "An aerofoil")]
struct Aerofoil {
    /// Its chord with the unit, as in 0.3m; a wing's at the root
    #[arg(long, value_name = "L", value_parser = quantity::metres, allow_hyphen_values = true)]
    chord: Option<f64>,
    /// Make a wing on a wall, of this length
    #[arg(long, value_name = "L", value_parser = quantity::metres, allow_hyphen_values = true)]
    span: Option<f64>,
    /// The wing's chord at the tip over that at the root [default: 1]
    #[arg(long, value_name = "RATIO")]
    taper: Option<f64>,
    /// Of the wing's quarter-chord line [default: 0]
    #[arg(long, value_name = "DEGREES", value_parser = quantity::degrees, allow_hyphen_values = true)]
    sweep: Option<f64>,
    /// Make a linear cascade, with this distance between its blades
    #[arg(long, value_name = "L", value_parser = quantity::metres, allow_hyphen_values = true)]
    pitch: Option<f64>,
    /// Of the cascade's chords from its axial direction [default: 0]
    #[arg(long, value_name = "DEGREES", value_parser = quantity::degrees, allow_hyphen_values = true)]
    stagger: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Preset {
    /// About 60,000 cells for a row
    Coarse,
    /// About 290,000
    Default,
    /// About a million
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
    let Arguments {
        case,
        preset,
        size,
        wall_spacing,
        rotating_hub,
        tip_gap,
        force,
        computing,
        topology,
        y_plus,
        whole_path,
        model,
        aerofoil,
    } = arguments;
    let Aerofoil { chord, span, taper, sweep, pitch, stagger } = aerofoil;
    let (preset, aerofoil) =
        (preset.into(), AerofoilOptions { chord, span, taper, sweep, pitch, stagger });
    let (rotating_hub, settings) = (rotating_hub.unwrap_or_default(), computing.start()?);
    let model = super::solve::MODELS.iter().find(|own| Some(own.1) == model);
    let settings = model
        .map(|own| ("model".to_owned(), own.0.to_owned()))
        .into_iter()
        .chain(settings)
        .collect();
    let options = MeshOptions {
        preset,
        size,
        wall_spacing,
        rotating_hub,
        tip_gap,
        settings,
        force,
        topology,
        y_plus,
        whole_path,
        aerofoil,
    };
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
    output.result(&value, || for_people(&meshed, chord.is_none(), output.units(editor.case())))
}

fn for_people(meshed: &Meshed, is_row: bool, system: UnitSystem) -> String {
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
    let ([leading, trailing], tip) = (meshed.edges.map(|i| i + 1), meshed.tip + 1);
    let blade = format!(
        "In the first block the blade runs from i = {leading} to {trailing}, and up to j = {tip}. The hub {hub}.\n"
    );
    format!(
        "Meshed {} with {}\n{}{}Wall cells are {:.2e} {unit} high, for a y+ of about {:.0} at their centres.",
        meshed.description,
        counted(meshed.cells(), "cell"),
        table([head.map(String::from)].into_iter().chain(meshed.blocks.iter().map(row))),
        if is_row { &blade } else { "" },
        meshed.wall_spacing / size,
        meshed.y_plus,
    )
}
