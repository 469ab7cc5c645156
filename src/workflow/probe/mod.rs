//! Flow rates and mean states on index planes and boundaries.

pub(crate) mod average;
mod faces;
mod unstructured;

use std::collections::BTreeMap;

pub use average::{Averages, Weighting};

use self::faces::{Rows, Sampler};
use crate::case::field::Field;
use crate::case::selection::{Surface as Piece, boundaries, surfaces as pieces};
use crate::case::setup::{Setup, Topic};
use crate::case::solved_at::{self, FlowEnding, SolvedAt};
use crate::case::{Boundary, Case, Solution, Zone, layout, zone};
use crate::{Error, Result};

/// What to probe. Start from `ProbeOptions::default()`, which takes the case's inlets and exits.
///
/// A surface is a plane (`2:i=3`, `rotor:imax,j=1..9`), or the name of a family or a boundary.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProbeOptions {
    /// Surfaces that are taken together.
    pub surfaces: Vec<String>,
    /// Surfaces that stand for the case's inlets.
    pub inlet: Vec<String>,
    /// Surfaces that stand for the case's exits.
    pub exit: Vec<String>,
    /// What means are weighted by.
    pub weighting: Weighting,
    /// The solution's name. Without it or a step, the newest.
    pub solution: Option<String>,
    /// The step, from 0.
    pub step: Option<usize>,
}

/// What [`probe`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Probed {
    /// The solution that was read.
    pub solution: String,
    /// How its run ended, if it is the solver's.
    pub ending: Option<FlowEnding>,
    /// The speed that it was solved at: that of the fastest row, without its sign.
    pub rpm: f64,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
    /// Whether the figures are in SI; else they are in the file's own numbers.
    pub dimensional: bool,
    /// The surfaces that were asked for.
    pub surface: Option<Station>,
    /// The inlets, unless only other surfaces were asked for.
    pub inlet: Option<Station>,
    /// The exits, likewise.
    pub exit: Option<Station>,
}

/// The flow through one set of surfaces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Station {
    /// Over all of it.
    pub mean: Averages,
    /// Over each ring of cells, from the hub outwards.
    pub profile: Vec<Ring>,
}

/// One place along the span.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ring {
    /// From 0 at the hub to 1 at the casing.
    pub span: f64,
    /// The radius or, on a grid that is no annulus, the coordinate along the plane.
    pub place: f64,
    /// The flow there.
    pub mean: Averages,
}

/// Averages a solution over planes or boundaries, for the whole annulus.
pub fn probe(case: &Case, options: &ProbeOptions) -> Result<Probed> {
    measure(&case.upgraded()?, options).map_err(|error| case.blame(error))
}

fn measure(case: &Case, options: &ProbeOptions) -> Result<Probed> {
    let (zones, setup) = match layout::flow_bases(case.root())
        .first()
        .filter(|base| base.labelled("Zone_t").next().is_some())
    {
        Some(base) if case.zones()?.is_empty() => {
            (zone::all_zones(base)?, Setup::of_base(case.root(), base)?)
        }
        _ => (case.structured_grid()?, Setup::read(case.root())?),
    };
    if let Some(own) = setup.unfollowed.iter().find(|own| own.topic == Topic::Geometry) {
        return Err(Error::unsupported(
            own.problem.clone(),
            own.cure.replace(
                "to solve without it, give --set",
                "to read the grid without it, run: mda-cgns set CASE",
            ),
        )
        .at(own.path.clone()));
    }
    let contradictions = setup.wrong_blade_counts(&zones);
    let spoiling =
        setup.unfollowed.iter().filter(|own| own.topic == Topic::Figures).chain(&contradictions);
    let mut found = Probed {
        solution: String::new(),
        ending: None,
        rpm: 0.0,
        warnings: spoiling.map(ToString::to_string).collect(),
        dimensional: true,
        surface: None,
        inlet: None,
        exit: None,
    };
    let gather = if zones[0].is_structured() { structured_rows } else { unstructured_rows };
    let rows = gather(&zones, &setup, options, &mut found)?;
    if rows.iter().flatten().all(|own| own.0.is_empty()) {
        return Err(match zones[0].is_structured() {
            true => Error::usage(
                "the case has no inlet or exit boundary",
                "name a surface, as in --plane 1:i=3",
            ),
            false => Error::usage(
                "the case has no inlet or exit boundary with faces",
                "name a boundary that `mda-cgns info` lists with --family",
            ),
        });
    }
    found.rpm = solved_at::fastest_rpm(&zones, &found.solution, &setup);
    let has_rotor = found.rpm != 0.0;
    [found.surface, found.inlet, found.exit] = rows.map(|[mut planes, mut boundaries]| {
        if boundaries.mass_flow() < 0.0 {
            boundaries.reverse_flow();
        }
        planes.0.append(&mut boundaries.0);
        station(planes.merged(), &|faces| {
            average::average(faces.iter().copied(), options.weighting, &setup, has_rotor)
        })
    });
    Ok(found)
}

impl ProbeOptions {
    /// For the surface, the inlet and the exit: their names, and the boundary type that stands in where there is none.
    fn stations(&self) -> [(&[String], Option<&'static str>); 3] {
        let wants_ends =
            self.surfaces.is_empty() || !self.inlet.is_empty() || !self.exit.is_empty();
        [(&self.surfaces, None), (&self.inlet, Some("Inflow")), (&self.exit, Some("Outflow"))]
            .map(|(names, kind)| (&names[..], kind.filter(|_| wants_ends && names.is_empty())))
    }
}

impl Probed {
    /// Reads a zone's flow and notes what is known of it. It comes with the name of its grid.
    fn read<'a>(
        &mut self,
        zone: &Zone<'a>,
        setup: &Setup,
        options: &ProbeOptions,
    ) -> Result<(Solution<'a>, String, Field)> {
        let (solution, grid) = zone.choose_flow(options.solution.as_deref(), options.step)?;
        let point = SolvedAt::of(&solution, setup)?;
        let field = Field::read(&solution, &point)?;
        let mut doubts = solved_at::doubts(
            &solution,
            setup,
            options.solution.is_some() || options.step.is_some(),
        )?;
        if field.metres.is_none()
            && point.rate != 0.0
            && !setup.assumed.contains(&crate::case::setup::Fact::Units)
        {
            doubts.push(
                "relative figures take the solution to be scaled by the reference state".into(),
            );
        }
        doubts.retain(|doubt| !self.warnings.contains(doubt));
        self.warnings.append(&mut doubts);
        (self.solution, self.ending) = (solution.name().to_owned(), FlowEnding::of(solution.node));
        self.dimensional &= field.metres.is_some();
        Ok((solution, grid, field))
    }
}

/// For each station its planes, and then its boundaries, whose flow is counted inwards until all are summed.
type StationRows = [[Rows; 2]; 3];

fn structured_rows(
    zones: &[Zone],
    setup: &Setup,
    options: &ProbeOptions,
    found: &mut Probed,
) -> Result<StationRows> {
    let mut by_block: BTreeMap<usize, Vec<(usize, Piece)>> = BTreeMap::new();
    for (station, (names, kind)) in options.stations().into_iter().enumerate() {
        let own = kind.map_or_else(
            || pieces(names, zones),
            |kind| boundaries(zones, |own| own.kind().contains(kind)),
        )?;
        own.into_iter()
            .for_each(|piece| by_block.entry(piece.0.block).or_default().push((station, piece)));
    }
    let mut rows = [(); 3].map(|()| [Rows(vec![]), Rows(vec![])]);
    for (block, pieces) in by_block {
        let (zone, (_, grid, field)) = (&zones[block], found.read(&zones[block], setup, options)?);
        let sampler =
            Sampler::new(zone, zone.coordinates_of(&grid)?, field, &setup.zones[block], setup.axis);
        for (station, (plane, inward)) in pieces {
            rows[station][usize::from(inward.is_some())]
                .0
                .extend(sampler.rows(plane.range, plane.axis, inward).0);
        }
    }
    Ok(rows)
}

fn unstructured_rows(
    zones: &[Zone],
    setup: &Setup,
    options: &ProbeOptions,
    found: &mut Probed,
) -> Result<StationRows> {
    let (stations, mut faces, mut axis) = (options.stations(), [vec![], vec![], vec![]], None);
    let wants = |station: usize, own: &Boundary| {
        let (names, kind) = stations[station];
        names.iter().any(|name| own.is_called(name))
            || kind.is_some_and(|kind| own.kind().contains(kind))
    };
    let all: Vec<Vec<Boundary>> = zones.iter().map(Zone::boundaries).collect::<Result<_>>()?;
    if let Some(name) = stations
        .iter()
        .flat_map(|own| own.0)
        .find(|name| !all.iter().flatten().any(|own| own.is_called(name)))
    {
        let problem = format!("the case has no boundary or family {name:?}");
        return Err(Error::usage(
            problem,
            "name one that `mda-cgns info` lists; an unstructured grid has no index planes",
        ));
    }
    for ((zone, own), boundaries) in zones.iter().zip(&setup.zones).zip(&all) {
        if boundaries.iter().any(|own| (0..3).any(|station| wants(station, own))) {
            let (solution, grid, field) = found.read(zone, setup, options)?;
            let centre = setup.axis.centre * field.metres.unwrap_or(1.0);
            axis = axis.or((own.passages() > 1.0 || own.rate() != 0.0)
                .then_some(crate::grid::MachineAxis { centre, ..setup.axis }));
            let own = unstructured::faces((&solution, &grid), &field, own, setup.axis, wants)?;
            faces.iter_mut().zip(own).for_each(|(all, own)| all.extend(own));
        }
    }
    Ok(faces.map(|own| [Rows(vec![]), unstructured::banded(own, axis)]))
}

fn station(Rows(rows): Rows, mean: &dyn Fn(&[&faces::CellFace]) -> Averages) -> Option<Station> {
    let (hub, casing) = (rows.first()?.span[0], rows.last()?.span[1]);
    let ring = |row: &faces::Row| {
        let place = 0.5 * (row.span[0] + row.span[1]);
        Ring {
            span: (place - hub) / (casing - hub),
            place,
            mean: mean(&row.faces.iter().collect::<Vec<_>>()),
        }
    };
    let mean = mean(&rows.iter().flat_map(|row| &row.faces).collect::<Vec<_>>());
    Some(Station { mean, profile: rows.iter().map(ring).collect() })
}
