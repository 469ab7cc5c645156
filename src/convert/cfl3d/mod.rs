//! A CFL3D deck as a case's set-up, boundaries and connections.

mod segments;

pub(super) use segments::to_nodes;

use crate::case::setup::{Fact, Gas, Model, Numeric, Setup, Stream, Viscosity};
use crate::formats::cfl3d::{Deck, Grid};
use crate::formats::text;
use crate::grid::{Point, show_size};
use crate::units::{RANKINE, STANDARD_DAY};
use crate::{Error, Result};

/// CFL3D's Spalart-Allmaras variable over the viscosity, in the free stream.
const TURBULENCE: f64 = 1.341946;

/// The keywords that bear only on CFL3D's own method, memory and output, or that the solver meets anyway.
const HARMLESS: [&str; 36] = [
    "atol",
    "avn",
    "cprec",
    "uref",
    "epsa_r",
    "edvislim",
    "ibin",
    "iblnk",
    "iblnkfr",
    "icgns",
    "iclcd",
    "icoarsemovie",
    "i2dmovie",
    "ifullns",
    "ifunct",
    "ip3dgrad",
    "ipertavg",
    "irghost",
    "iwghost",
    "iskip_blocks",
    "ismincforce",
    "iteravg",
    "itime2read",
    "iturbord",
    "ivolint",
    "lowmem_ux",
    "memadd",
    "memaddi",
    "negvol",
    "nfreeze",
    "nsubturb",
    "i_saneg",
    "ifort50write",
    "cfltaumax",
    "cfltau0",
    "itaturb",
];
const OF_THE_GAS: [&str; 4] = ["gamma", "pr", "prt", "cbar"];

impl Deck {
    /// The deck's index direction for each of a grid file's. A grid for CFL3D's own order is often
    /// kept in PLOT3D's, which its sizes then show.
    fn file_order(&self, sizes: &[[usize; 3]]) -> [usize; 3] {
        let fits = |order: [usize; 3]| {
            self.grids.iter().map(|grid| order.map(|d| grid.size[d])).eq(sizes.iter().copied())
        };
        if self.has_own_order && (fits([1, 2, 0]) || !fits([0, 1, 2])) {
            [1, 2, 0]
        } else {
            [0, 1, 2]
        }
    }

    fn keyword(&self, name: &str) -> Option<f64> {
        self.keywords
            .iter()
            .rfind(|own| own.0 == name)
            .and_then(|own| text::real(&own.1))
            .filter(|&own| own > 0.0)
    }

    /// The direction of a stream with an angle of attack and of sideslip, in degrees.
    fn direction(&self, [attack, sideslip]: [f64; 2]) -> Point {
        let (up, (sine, cosine)) =
            (if self.is_y_up { 1 } else { 2 }, sideslip.to_radians().sin_cos());
        (Stream::direction_at(attack, up) * cosine + Point::x().cross(&Point::ith(up, sine)))
            .add_scalar(0.0)
    }

    /// The largest IVISC, without its sign.
    fn model_number(&self) -> i64 {
        self.grids.iter().flat_map(|grid| grid.models).map(i64::abs).max().unwrap_or(0)
    }

    fn model(&self) -> Option<Model> {
        let known = [
            (0, Model::Euler),
            (1, Model::Laminar),
            (2, Model::BaldwinLomax),
            (5, Model::SpalartAllmaras),
            (7, Model::Sst),
        ];
        known.into_iter().find(|own| own.0 == self.model_number()).map(|own| own.1)
    }
}

pub(super) fn verify(deck: &Deck, sizes: &[[usize; 3]]) -> Result<()> {
    let misfit = |problem: String| {
        Err(Error::invalid(problem, "import the deck with its own grid")
            .at("the list of grid sizes"))
    };
    let order = deck.file_order(sizes);
    let own: Vec<[usize; 3]> = deck.grids.iter().map(|grid| order.map(|d| grid.size[d])).collect();
    match own.iter().zip(sizes).position(|(own, size)| own != size || own.contains(&1)) {
        _ if own.len() != sizes.len() => {
            misfit(format!("the deck has {} grids, and the grid file {}", own.len(), sizes.len()))
        }
        Some(at) => misfit(format!(
            "grid {} is {}, and {} in the grid file",
            at + 1,
            show_size(&own[at]),
            show_size(&sizes[at])
        )),
        None => Ok(()),
    }
}

/// Gives a set-up the deck's gas, free stream and model. A deck has no pressure, so that is a standard day's.
pub(super) fn adopt(setup: &mut Setup, deck: &Deck) {
    let (air, at) = (Gas::air(), deck.temperature * RANKINE);
    let constant = deck.keyword("cbar").unwrap_or(198.6) * RANKINE;
    setup.gas = Gas {
        gamma: deck.keyword("gamma").filter(|&own| own > 1.0).unwrap_or(air.gamma),
        prandtl: deck.keyword("pr").unwrap_or(0.72),
        turbulent_prandtl: deck.keyword("prt").unwrap_or(0.9),
        viscosity: Viscosity::Sutherland { value: 1.0, at, constant },
        ..air
    };
    let heating = setup.gas.heating(deck.mach);
    let total_pressure = setup.gas.compressed(STANDARD_DAY[0], heating);
    setup.reference = Stream {
        total_pressure,
        total_temperature: at * heating,
        mach: deck.mach,
        direction: deck.direction(deck.angles),
    };
    setup.gas.viscosity =
        setup.gas.viscosity.through(setup.reynolds_of(&setup.reference) / deck.reynolds, at);
    (setup.reynolds, setup.turbulence, setup.model) =
        (Some(deck.reynolds), TURBULENCE, deck.model());
    setup.assumed = [Fact::GasConstant, Fact::TotalPressure, Fact::Length].into();
    let has_wall_law = deck.grids.iter().flat_map(|grid| grid.models).any(|own| own < 0);
    setup
        .numerics
        .set(Numeric::WallFunctions, (deck.model_number() > 1).then_some(f64::from(has_wall_law)));
    setup.unscaled = setup.scale();
}

/// The name of the deck's turbulence model, if the solver lacks it.
pub(super) fn other_model(deck: &Deck) -> Option<String> {
    deck.model().is_none().then(|| format!("IVISC = {} of CFL3D", deck.model_number()))
}

/// Whether a grid's laminar region lies on a viscous wall. Elsewhere, little turbulence is made anyway.
fn has_laminar_wall(grid: &Grid) -> bool {
    let range = |[start, end]: [[usize; 3]; 2]| crate::grid::Range { start, end };
    let mut walls = grid.segments.iter().filter(|own| own.kind.abs() % 10 == 4);
    grid.laminar_region.is_some_and(|region| {
        walls.any(|wall| range(wall.corners).overlap(range(region)).is_some())
    })
}

/// What the deck asks for and the solver lacks, each with a name.
pub(super) fn refusals(deck: &Deck) -> Vec<(String, String)> {
    let any = |has: fn(&Grid) -> bool| deck.grids.iter().any(has);
    let features = [
        (deck.is_time_accurate, "TimeAccurate", "a time-accurate run (DT > 0)"),
        (deck.has_moving_grid, "MovingGrid", "a moving grid (IUNST)"),
        (any(|grid| grid.is_embedded), "EmbeddedGrids", "embedded grids (IEM)"),
        (any(|grid| grid.is_overset), "OversetGrids", "overset grids (IOVRLP)"),
        (
            any(has_laminar_wall) && deck.model_number() > 1,
            "LaminarRegion",
            "a laminar stretch of wall in a turbulent flow (ILAMLO to KLAMHI)",
        ),
    ];
    let is_followed = |name: &str| {
        HARMLESS.contains(&name)
            || name.starts_with("cflturb")
            || OF_THE_GAS.contains(&name) && deck.keyword(name).is_some()
    };
    let keywords = deck.keywords.iter().filter(|own| !is_followed(&own.0));
    let features =
        features.into_iter().filter(|own| own.0).map(|own| (own.1.to_owned(), own.2.to_owned()));
    features
        .chain(
            keywords.map(|(name, value)| (name.clone(), format!("CFL3D's keyword {name} {value}"))),
        )
        .collect()
}

/// What is followed only loosely.
pub(super) fn remarks(deck: &Deck) -> Vec<String> {
    let kinds = |grid: &Grid| grid.models.iter().map(|own| own.abs()).max();
    let remarks = [
        (
            deck.grids.iter().any(|grid| grid.laminar_region.is_some() && !has_laminar_wall(grid)),
            "the laminar region touches no wall, and is solved like the rest",
        ),
        (deck.plane < 0, "the far field gets no point vortex, which I2D = -1 asks for"),
        (
            deck.grids.iter().any(|grid| kinds(grid) != Some(deck.model_number())),
            "the deck's grids have different IVISC, and all are solved with the highest",
        ),
    ];
    remarks.into_iter().filter(|own| own.0).map(|own| own.1.into()).collect()
}
