//! The B-spline surfaces of a STEP file, without their trimming.

use std::collections::BTreeMap;

use ndarray::Array2;

use super::entities::{self, Entity, Value};
use crate::formats::text::whole;
use crate::grid::{BSplineSurface, Knots, Point};
use crate::{Error, Result};

const MOST_DEGREE: usize = 25;

pub(crate) struct Model {
    pub surfaces: Vec<BSplineSurface>,
    /// The metres in its unit of length, if it states one.
    pub metres: Option<f64>,
    /// The text before the data.
    pub header: String,
}

struct File<'a>(BTreeMap<u64, Entity<'a>>);

pub(crate) fn read(text: &str) -> Result<Model> {
    let (header, all) = entities::read(text)?;
    let file = File(all);
    let alone = "export the one blade alone, as a part in the machine's frame";
    if let Some(second) = file.with("MANIFOLD_SOLID_BREP").nth(1) {
        return Err(Error::unsupported("found a second solid", alone).at_line(second.line));
    }
    if let Some(moved) =
        file.with("ITEM_DEFINED_TRANSFORMATION").find(|own| file.is_still(own) != Some(true))
    {
        return Err(
            Error::unsupported("found a part that an assembly moves", alone).at_line(moved.line)
        );
    }
    let surface = |own: &Entity| {
        let damaged = || {
            Error::invalid(
                "found a B-spline surface whose points, knots and weights do not fit",
                "export the file again",
            )
            .at_line(own.line)
        };
        file.surface(own).ok_or_else(damaged)
    };
    let surfaces = file.with("B_SPLINE_SURFACE_WITH_KNOTS").map(surface).collect::<Result<_>>()?;
    let units = file
        .with("GLOBAL_UNIT_ASSIGNED_CONTEXT")
        .filter_map(|own| own.part("GLOBAL_UNIT_ASSIGNED_CONTEXT")?.last()?.list());
    let mut lengths = units
        .flatten()
        .filter_map(|unit| file.get(unit))
        .filter(|unit| unit.part("LENGTH_UNIT").is_some());
    Ok(Model {
        surfaces,
        metres: lengths.next().and_then(|unit| file.metres(unit, true)),
        header: header.into(),
    })
}

impl<'a> File<'a> {
    fn with(&self, name: &str) -> impl Iterator<Item = &Entity<'a>> {
        self.0.values().filter(move |own| own.part(name).is_some())
    }

    fn get(&self, value: &Value) -> Option<&Entity<'a>> {
        if let Value::Reference(number) = value { self.0.get(number) } else { None }
    }

    /// Of a point or a direction.
    fn vector(&self, value: &Value) -> Option<Point> {
        <[f64; 3]>::try_from(self.get(value)?.parts[0].1.get(1)?.numbers()?).ok().map(Point::from)
    }

    fn is_still(&self, transformation: &Entity) -> Option<bool> {
        let frame = |at: usize| {
            let parts = self
                .get(transformation.part("ITEM_DEFINED_TRANSFORMATION")?.get(at)?)?
                .part("AXIS2_PLACEMENT_3D")?;
            let usual = [Point::zeros(), Point::z(), Point::x()];
            Some(
                [0, 1, 2]
                    .map(|n| parts.get(n + 1).and_then(|own| self.vector(own)).unwrap_or(usual[n])),
            )
        };
        Some(frame(2)?.iter().zip(frame(3)?).all(|(a, b)| (a - b).norm() < 1e-9))
    }

    fn metres(&self, unit: &Entity, may_convert: bool) -> Option<f64> {
        if let Some([prefix, _]) = unit.part("SI_UNIT") {
            let sizes = [
                ("$", 1.0),
                (".MILLI.", 1e-3),
                (".CENTI.", 1e-2),
                (".DECI.", 0.1),
                (".MICRO.", 1e-6),
            ];
            return sizes
                .into_iter()
                .find(|own| matches!(prefix, Value::Word(word) if *word == own.0))
                .map(|own| own.1);
        }
        let measure =
            self.get(unit.part("CONVERSION_BASED_UNIT").filter(|_| may_convert)?.get(1)?)?;
        let [factor, base] = &measure.parts.iter().find(|part| part.1.len() == 2)?.1[..] else {
            return None;
        };
        Some(factor.number()? * self.metres(self.get(base)?, false)?)
    }

    /// A plain surface has all its values in one list, after its name. A rational one has three lists.
    fn surface(&self, entity: &Entity) -> Option<BSplineSurface> {
        let own = entity.part("B_SPLINE_SURFACE_WITH_KNOTS")?;
        let (shape, knotted) = match entity.part("B_SPLINE_SURFACE") {
            Some(shape) => (shape, own),
            None => (own.get(1..)?, own.get(8..)?),
        };
        let rows = shape.get(2)?.list()?;
        let size = [rows.len(), rows.first()?.list()?.len()];
        let [Some(along), Some(across)] = [0, 1].map(|axis| {
            let degree =
                whole(shape[axis].number()?).filter(|degree| (1..=MOST_DEGREE).contains(degree))?;
            let (counts, places) =
                (knotted.get(axis)?.numbers()?, knotted.get(axis + 2)?.numbers()?);
            let repeated = counts
                .iter()
                .zip(&places)
                .flat_map(|(&count, &place)| vec![place; (count as usize).min(degree + 1)]);
            let knots = Knots { degree, values: repeated.collect() };
            (knots.controls() == size[axis]
                && size[axis] > degree
                && knots.values.is_sorted()
                && knots.breaks().len() > 1)
                .then_some(knots)
        }) else {
            return None;
        };
        let weights = match entity.part("RATIONAL_B_SPLINE_SURFACE") {
            Some(own) => own
                .first()?
                .list()?
                .iter()
                .map(Value::numbers)
                .collect::<Option<Vec<_>>>()?
                .concat(),
            None => vec![],
        };
        let points =
            rows.iter().map(Value::list).collect::<Option<Vec<_>>>()?.into_iter().flatten();
        let control = |(at, point): (usize, &Value)| {
            let weight = if weights.is_empty() {
                1.0
            } else {
                *weights.get(at).filter(|&&own| own > 0.0)?
            };
            Some(self.vector(point)?.push(1.0) * weight)
        };
        let controls =
            Array2::from_shape_vec(size, points.enumerate().map(control).collect::<Option<_>>()?)
                .ok()?;
        Some(BSplineSurface { knots: [along, across], controls })
    }
}
