//! Flow rates and mean states on index planes and boundaries.

pub(crate) mod average;
mod faces;

use std::collections::BTreeMap;

pub use average::{Averages, Weighting};

use self::faces::{Rows, Sampler};
use crate::case::field::Field;
use crate::case::selection::{self, Plane};
use crate::case::setup::{Setup, Topic};
use crate::case::solved_at::{self, FlowEnding, SolvedAt};
use crate::case::{Boundary, Case, Zone};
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

/// A plane, with the index step that leads into the flow if it is a boundary.
type Piece = (Plane, Option<i32>);

/// Averages a solution over planes or boundaries, for the whole annulus.
pub fn probe(case: &Case, options: &ProbeOptions) -> Result<Probed> {
    measure(&case.upgraded()?, options).map_err(|error| case.blame(error))
}

fn measure(case: &Case, options: &ProbeOptions) -> Result<Probed> {
    let zones = case.structured_grid()?;
    let setup = Setup::read(case.root())?;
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
    let wants_ends =
        options.surfaces.is_empty() || !options.inlet.is_empty() || !options.exit.is_empty();
    let end = |given: &[String], kind: &'static str| match given {
        [] if wants_ends => boundaries(&zones, |boundary| boundary.kind().contains(kind)),
        given => pieces(given, &zones),
    };
    let stations = [
        pieces(&options.surfaces, &zones)?,
        end(&options.inlet, "Inflow")?,
        end(&options.exit, "Outflow")?,
    ];
    if stations.iter().all(Vec::is_empty) {
        return Err(Error::usage(
            "the case has no inlet or exit boundary",
            "name a surface, as in --plane 1:i=3",
        ));
    }
    let mut by_block: BTreeMap<usize, Vec<(usize, Piece)>> = BTreeMap::new();
    for (station, pieces) in stations.iter().enumerate() {
        pieces
            .iter()
            .for_each(|piece| by_block.entry(piece.0.block).or_default().push((station, *piece)));
    }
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
    // Planes, then boundaries, whose flow is counted inwards until all are summed.
    let mut rows = [(); 3].map(|()| [Rows(vec![]), Rows(vec![])]);
    for (block, pieces) in by_block {
        let zone = &zones[block];
        let (solution, grid) = zone.choose_flow(options.solution.as_deref(), options.step)?;
        let point = SolvedAt::of(&solution, &setup)?;
        let sampler = Sampler::new(
            zone,
            zone.coordinates_of(&grid)?,
            Field::read(&solution, &point)?,
            &setup.zones[block],
            setup.axis,
        );
        found.ending = FlowEnding::of(solution.node);
        let mut doubts = solved_at::doubts(
            &solution,
            &setup,
            options.solution.is_some() || options.step.is_some(),
        )?;
        if sampler.field.metres.is_none()
            && point.rate != 0.0
            && !setup.assumed.contains(&crate::case::setup::Fact::Units)
        {
            doubts.push(
                "relative figures take the solution to be scaled by the reference state".into(),
            );
        }
        doubts.retain(|doubt| !found.warnings.contains(doubt));
        found.warnings.append(&mut doubts);
        (found.solution, found.dimensional) =
            (solution.name().to_owned(), found.dimensional && sampler.field.metres.is_some());
        for (station, (plane, inward)) in pieces {
            rows[station][usize::from(inward.is_some())]
                .0
                .extend(sampler.rows(plane.range, plane.axis, inward).0);
        }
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

fn pieces(names: &[String], zones: &[Zone]) -> Result<Vec<Piece>> {
    let mut all = vec![];
    for name in names {
        let mut named = boundaries(zones, |boundary| boundary.is_called(name))?;
        if named.is_empty() && name.contains(':') {
            named.extend(selection::planes(name, zones)?.into_iter().map(|plane| (plane, None)));
        } else if named.is_empty() {
            let cure = "name a family that `mda-cgns info` lists, or a plane such as 1:i=3";
            return Err(Error::usage(
                format!("the case has no boundary or family {name:?} on a block's face"),
                cure,
            ));
        }
        named.retain(|piece| !all.contains(piece));
        all.append(&mut named);
    }
    Ok(all)
}

fn boundaries(zones: &[Zone], wanted: impl Fn(&Boundary) -> bool) -> Result<Vec<Piece>> {
    let mut pieces = vec![];
    for (block, zone) in zones.iter().enumerate() {
        for range in zone
            .boundaries()?
            .iter()
            .chain(&zone.interfaces()?)
            .filter(|boundary| wanted(boundary))
            .filter_map(Boundary::range)
        {
            pieces.extend(
                range
                    .face(zone.size())
                    .map(|face| (Plane { block, axis: face.axis, range }, Some(face.inward()))),
            );
        }
    }
    Ok(pieces)
}
