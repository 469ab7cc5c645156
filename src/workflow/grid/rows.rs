//! Adds a second case to a first, and joins an exit of one to an inlet of the other.

use super::Draft;
use super::extract::{keep_grid, promote_grid};
use crate::case::boundary::{attach, detach, interface_node, tidy_families};
use crate::case::connection::{connection_node, in_grid_units};
use crate::case::field::Field;
use crate::case::nodes::{array, free_name};
use crate::case::regrid::{self, NewBlock, Plan};
use crate::case::setup::{Condition, Setup, Writer, put_condition};
use crate::case::solution::solution_node;
use crate::case::solved_at::{Kinship, SolvedAt};
use crate::case::steps::{self, NewStep, Pointer};
use crate::case::zone::{self, GRID};
use crate::case::{Location, Zone, layout, units};
use crate::grid::{Face, Join, Placement, Point, Range, Sheet, Twins, indices};
use crate::tree::{Data, Node, Values};
use crate::units::figure;
use crate::{Error, Result};

/// An exit and an inlet meet if their outlines differ by less than this share of their size.
const MEETING: f64 = 0.02;
const SOLUTION: &str = "Merged";

/// An inlet or an exit.
struct End {
    block: usize,
    name: String,
    face: Face,
    sheet: Sheet,
}

fn verify([first, second]: [&Setup; 2], dimensions: [[usize; 2]; 2]) -> Result<()> {
    let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < 5e-3;
    let has_axis =
        |own: &Setup| own.zones.iter().any(|zone| zone.rate() != 0.0 || zone.passages() > 1.0);
    let moved = crate::grid::MachineAxis {
        centre: second.axis.centre * second.metres / first.metres,
        ..second.axis
    };
    let (problem, cure) = match () {
        _ if dimensions[0] != dimensions[1]
            || first.is_axisymmetric() != second.is_axisymmetric() =>
        {
            ("the grids have different dimensions".into(), "merge grids of one kind")
        }
        _ if !is_near(first.gas.gamma, second.gas.gamma)
            || !is_near(first.gas.constant, second.gas.constant) =>
        {
            (
                "the cases have different gases".into(),
                "give both the same with `mda-cgns set CASE gas=NAME`",
            )
        }
        _ if has_axis(second) && !first.axis.is_same(&moved, || first.axis.centre.norm()) => (
            format!("one case turns about {}, and the other about {}", first.axis, second.axis),
            "give both one axis with `mda-cgns grid transform --axis-on-x`",
        ),
        _ if second.zones.iter().any(|zone| zone.body_force.is_some())
            || first.zones.iter().any(|zone| zone.body_force.is_some()) =>
        {
            (
                "body forces are not merged".into(),
                "switch them off with `mda-cgns set CASE body_force=no`",
            )
        }
        _ => match second.unfollowed.first() {
            Some(own) => {
                return Err(Error::unsupported(
                    format!("the second case has {}", own.problem),
                    own.cure.clone(),
                )
                .at(own.path.clone()));
            }
            None => return Ok(()),
        },
    };
    Err(Error::invalid(problem, cure))
}

/// Each zone's newest flow in its cells, over the reference state of `scale`; `None` if any zone has none.
fn flows(zones: &[Zone], setup: &Setup, scale: &units::Scale) -> Result<Option<Vec<Node>>> {
    let mut all = vec![];
    for zone in zones {
        let Ok((solution, _)) = zone.choose_flow(None, None) else { return Ok(None) };
        let (field, cells) =
            (Field::read_in_si(&solution, &SolvedAt::of(&solution, setup)?)?, zone.cells());
        let samples: Vec<_> = indices(cells).map(|cell| field.in_cell(cell)).collect();
        let column = |name: &str, value: &dyn Fn(&crate::case::field::Sample) -> f64| {
            let unit = units::powers(name).map_or(1.0, |powers| scale.size(powers));
            array(
                name,
                Data::shaped(
                    &cells[..zone.dimension],
                    Values::F64(samples.iter().map(|own| value(own) / unit).collect()),
                ),
            )
        };
        let parts = if setup.is_axisymmetric() { 3 } else { zone.physical_dimension() };
        let mut arrays = vec![column("Density", &|own| own.density)];
        arrays.extend(
            (0..parts).map(|d| {
                column(["MomentumX", "MomentumY", "MomentumZ"][d], &|own| own.momentum[d])
            }),
        );
        arrays.push(column("EnergyStagnationDensity", &|own| {
            field.gas.internal_energy(own.pressure)
                + 0.5 * own.momentum.norm_squared() / own.density
        }));
        all.push(solution_node(
            SOLUTION,
            Location::CellCenter,
            0,
            &[1; 3][..zone.dimension],
            arrays,
        ));
    }
    Ok(Some(all))
}

/// Leaves a case its newest grid alone.
fn strip(root: &mut Node) -> Result<()> {
    let grids: Vec<String> =
        zone::flow_zones(root)?.iter().map(Zone::newest_grid).collect::<Result<_>>()?;
    zone::flow_zones_mut(root)
        .into_iter()
        .zip(grids)
        .for_each(|(zone, grid)| promote_grid(zone, &grid));
    keep_grid(root);
    Ok(())
}

pub(super) fn join(draft: &mut Draft, mut other: Draft) -> Result<()> {
    let (first, second) = (Setup::read(&draft.root)?, Setup::read(&other.root)?);
    let both = [zone::flow_zones(&draft.root)?, zone::flow_zones(&other.root)?];
    verify(
        [&first, &second],
        both.each_ref().map(|all| [all[0].dimension, all[0].physical_dimension()]),
    )?;
    let lengths = [both[0][0].length_in_metres()?, both[1][0].length_in_metres()?];
    if lengths[0].is_some() != lengths[1].is_some() {
        return Err(Error::invalid(
            "only one of the grids has a known unit of length",
            "give the other its unit, as with `mda-cgns set CASE DIAM=1m`",
        ));
    }
    let had_flow = both.iter().any(|all| all[0].solutions().is_ok_and(|own| !own.is_empty()));
    let flows =
        flows(&both[0], &first, &first.scale())?.zip(flows(&both[1], &second, &first.scale())?);
    strip(&mut draft.root).and_then(|()| strip(&mut other.root))?;
    let factor = lengths[0].zip(lengths[1]).map_or(1.0, |(own, other)| other / own);
    let names = add_zones(draft, other, &first, &second, factor)?;
    let base = layout::flow_bases(&draft.root)[0].clone();
    if let Some((own, other)) = flows {
        let olds = first.zones.iter().map(|zone| &zone.name).chain(&names);
        for (name, mut flow) in olds.zip(own.into_iter().chain(other)) {
            first.state_scale(&mut flow, &base);
            layout::flow_bases_mut(&mut draft.root)[0].ensure(name, "Zone_t").put(flow);
        }
        let step = NewStep {
            pointers: [(Pointer::Solution, SOLUTION.into())].into(),
            ..NewStep::default()
        };
        steps::write(layout::flow_bases_mut(&mut draft.root).remove(0), 0, &[step])?;
        draft
            .changes
            .push(format!("put the newest flows of both together as the solution {SOLUTION}"));
    } else if had_flow {
        draft
            .warnings
            .push("the solutions are left out, since only one of the cases has a flow".into());
    }
    if second.model_or_implied() != first.model_or_implied() || second.numerics != first.numerics {
        draft
            .warnings
            .push("the cases differ in their model or numerics, and the first one's hold".into());
    }
    join_ends(draft, &names)?;
    draft.leave_blade_behind();
    // This numbers our blocks anew, and finds the donors' points.
    let blocks = zone::flow_zones(&draft.root)?
        .iter()
        .enumerate()
        .map(|(at, zone)| NewBlock::whole(at, zone))
        .collect();
    draft.regrid(&Plan { blocks, ..Plan::default() }, Kinship::Start)
}

/// Gives the first case the other's zones in its own units, and returns their names.
fn add_zones(
    draft: &mut Draft,
    mut other: Draft,
    first: &Setup,
    second: &Setup,
    factor: f64,
) -> Result<Vec<String>> {
    let placement = Placement::scaling(factor);
    let (olds, base) = (zone::flow_zones(&draft.root)?, layout::flow_bases(&draft.root)[0]);
    let (writer, model, mut names) = (Writer::new(base, first), olds[0], Vec::<String>::new());
    for zone in zone::flow_zones(&other.root)? {
        // Our blocks go by the order of their names, in which these come last.
        let wanted =
            if layout::is_ours(base) { format!("~{:06}", names.len()) } else { zone.name().into() };
        names.push(free_name(&wanted, |name| {
            base.get(name).is_some() || names.iter().any(|own| own == name)
        }));
    }
    let (zones, mut added) = (zone::flow_zones(&other.root)?, vec![]);
    let renamed = |name: &str| {
        zones.iter().position(|zone| zone.name() == name).map_or(name, |at| &names[at]).to_owned()
    };
    for ((zone, name), own) in zones.iter().zip(&names).zip(&second.zones) {
        let (shape, points) = (
            &zone.size()[..zone.dimension],
            zone.coordinates()?.mapped(|point| point.map(|at| at * factor)),
        );
        let mut grid = model.node.get(GRID).cloned().unwrap_or_else(|| zone::grid_node(GRID, []));
        for (name, values) in zone::COORDINATES.into_iter().zip(points.xyz) {
            grid.get_mut(name).into_iter().for_each(|array| {
                array.data = Some(Data::shaped(shape, Values::F64(values.clone())))
            });
        }
        let units = model
            .node
            .children
            .iter()
            .filter(|own| ["DataClass_t", "DimensionalUnits_t"].contains(&&*own.label));
        let mut node = crate::case::nodes::structured_zone(name, shape)
            .with_children(units.cloned().chain([grid]));
        for side in zone.connections()? {
            let (motion, dimensions) = (
                side.periodicity().map(|own| placement.motion(&own)),
                [zone.dimension, zone.physical_dimension()],
            );
            attach(
                &mut node,
                in_grid_units(
                    &model,
                    connection_node(
                        side.name(),
                        &renamed(side.donor()),
                        &side.join,
                        motion.as_ref(),
                        dimensions,
                    ),
                ),
            );
        }
        for (old, stated) in
            zone.boundaries()?.iter().chain(&zone.interfaces()?).zip(&own.boundaries)
        {
            let (mut new, Some(range)) = (old.node.clone(), stated.range) else { continue };
            match stated.condition {
                Condition::MixingPlane { donor } | Condition::Abutting { donor, motion: None } => {
                    new = new.with_text(&names[donor])
                }
                Condition::Abutting { donor, motion: Some(motion) } => {
                    let property = crate::case::connection::periodic_node(
                        &placement.motion(&motion),
                        zone.physical_dimension(),
                    );
                    new = interface_node(old.name(), &names[donor], range, zone.dimension, false)
                        .with_children([in_grid_units(&model, property)]);
                }
                _ => {
                    new = new.with_text(stated.condition.kind());
                    put_condition(
                        &mut new,
                        &stated.condition,
                        range,
                        zone.dimension,
                        first,
                        &writer,
                    );
                }
            }
            attach(&mut node, new);
        }
        added.push(node);
    }
    let (families, base) = (
        layout::flow_bases_mut(&mut other.root).remove(0),
        layout::flow_bases_mut(&mut draft.root).remove(0),
    );
    for family in families
        .labelled("Family_t")
        .filter(|own| base.get(&own.name).is_none())
        .collect::<Vec<_>>()
    {
        let kind = family.labelled("FamilyBC_t").next().map(Node::text).transpose()?;
        crate::case::boundary::ensure_family(
            base,
            &family.name,
            kind.as_deref().unwrap_or("UserDefined"),
        );
    }
    base.children.extend(added);
    let old = Setup::read(&draft.root)?;
    let mut new = Setup { axis: first.axis, ..old.clone() };
    for zone in &mut new.zones {
        let stated = names
            .iter()
            .position(|own| *own == zone.name)
            .map(|at| &second.zones[at])
            .or(first.zone_named(&zone.name));
        (zone.frame_rate, zone.blades) =
            stated.map_or((None, None), |own| (own.frame_rate, own.blades));
    }
    if new.zones != old.zones {
        new.write(&mut draft.root, &old)?;
    }
    draft.changes.push(format!("added {} blocks of another case", names.len()));
    Ok(names)
}

/// Replaces an exit of one case and an inlet of the other by a join, if they lie at one place.
fn join_ends(draft: &mut Draft, added: &[String]) -> Result<()> {
    let (setup, zones) = (Setup::read(&draft.root)?, zone::flow_zones(&draft.root)?);
    let ends = |is_added: bool, is_exit: bool| -> Result<Vec<End>> {
        let wanted = setup.boundaries().filter(|(block, own)| {
            let is_kind = if is_exit {
                matches!(own.condition, Condition::Exit { .. })
            } else {
                matches!(own.condition, Condition::Inlet { .. })
            };
            is_kind && added.contains(&setup.zones[*block].name) == is_added
        });
        let placed = wanted
            .filter_map(|(block, own)| Some((block, own.name.clone(), own.face?, own.range?)));
        placed
            .map(|(block, name, face, range)| {
                Ok(End {
                    block,
                    name,
                    face,
                    sheet: Sheet { range, points: zones[block].points_in(range)? },
                })
            })
            .collect()
    };
    let is_annular = zones[0].dimension == 3
        && setup.zones.iter().any(|zone| zone.passages() > 1.0 || zone.rate() != 0.0);
    let outline = |ends: &[End]| {
        let chart = |&point: &Point| {
            if is_annular {
                Point::new(setup.axis.place(point).x, setup.axis.radius(point), 0.0)
            } else {
                point
            }
        };
        ends.iter()
            .flat_map(|end| &end.sheet.points)
            .map(|own| [chart(own); 2])
            .reduce(|[low, high], [a, b]| [low.inf(&a), high.sup(&b)])
    };
    let gap = |[exits, inlets]: &[Vec<End>; 2]| {
        outline(exits).zip(outline(inlets)).map_or(f64::INFINITY, |([a, b], [c, d])| {
            (a - c).amax().max((b - d).amax()) / (b - a).norm()
        })
    };
    let pairs =
        [[ends(false, true)?, ends(true, false)?], [ends(true, true)?, ends(false, false)?]];
    let pair = &pairs[usize::from(gap(&pairs[1]) < gap(&pairs[0]))];
    if gap(pair) > MEETING {
        let apart = Some(gap(pair))
            .filter(|own| own.is_finite())
            .map(|own| format!(" (the nearest are {} of their size apart)", figure(own)));
        draft.warnings.push(format!(
            "no exit of one case lies on an inlet of the other{}, so they are not joined; `mda-cgns grid transform --shift` moves a case, and `mda-cgns connect` joins bare faces",
            apart.unwrap_or_default()
        ));
        return Ok(());
    }
    let twin = |own: &End, far: &End| {
        let ways = Join::orientations([(own.sheet.range, own.face), (far.sheet.range, far.face)]);
        ways.into_iter().find(|join| Twins::new(join, &own.sheet, &far.sheet).meet(None))
    };
    let sides = || {
        [0, 1].into_iter().flat_map(|side| pair[side].iter().map(move |own| (own, &pair[1 - side])))
    };
    let frame = |end: &End| (setup.zones[end.block].rate(), setup.zones[end.block].passages());
    let mixes = is_annular
        && sides().any(|(own, others)| {
            frame(own) != frame(&others[0]) || others.iter().all(|far| twin(own, far).is_none())
        });
    let matches =
        !mixes && sides().all(|(own, others)| others.iter().any(|far| twin(own, far).is_some()));
    let mut joins: Vec<(usize, String, Node)> = vec![];
    for (own, others) in sides() {
        let (zone, range): (_, Range) = (&zones[own.block], own.sheet.range);
        let name = free_name(&format!("Join_{}", own.name), |name| {
            zone.patch_nodes().any(|own| own.1.name == name)
        });
        let node = match others
            .iter()
            .filter(|_| matches)
            .find_map(|far| Some((far, twin(own, far)?)))
        {
            Some((far, join)) => connection_node(
                &name,
                zones[far.block].name(),
                &join,
                None,
                [zone.dimension, zone.physical_dimension()],
            ),
            None => {
                interface_node(&name, zones[others[0].block].name(), range, zone.dimension, mixes)
            }
        };
        joins.push((own.block, own.name.clone(), node));
    }
    let kind = if mixes {
        "a mixing plane"
    } else if matches {
        "connections from point to point"
    } else {
        "a join whose points do not match"
    };
    draft.changes.push(format!("joined an exit to an inlet by {kind}"));
    let families: Vec<String> = setup.boundaries().filter_map(|own| own.1.family.clone()).collect();
    let mut zones = zone::flow_zones_mut(&mut draft.root);
    for (block, old, node) in joins {
        detach(zones[block], &Node::new(old, ""));
        attach(zones[block], node);
    }
    tidy_families(
        layout::flow_bases_mut(&mut draft.root).remove(0),
        families.iter().map(String::as_str),
    )?;
    regrid::locate_donors(&mut draft.root)
}
