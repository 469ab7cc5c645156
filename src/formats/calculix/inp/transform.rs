//! The local axes that `*TRANSFORM` gives nodes, and the steps whose displacements are along them.

use nalgebra::{Isometry3, Matrix3};

use crate::formats::calculix::model::DAMAGED;
use crate::grid::Point;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum System {
    /// Its axes are the columns.
    Rectangular(Matrix3<f64>),
    /// Radial, tangential and axial, about a line through a point.
    Cylindrical { point: Point, axis: Point },
}

fn unit(vector: Point) -> Result<Point> {
    vector
        .try_normalize(1e-30)
        .ok_or_else(|| Error::invalid("the two points of *TRANSFORM give no axes", DAMAGED))
}

impl System {
    /// The points lie on the local x axis and in its plane with y, or both on the cylinder's axis.
    pub fn new([a, b]: [Point; 2], is_cylindrical: bool) -> Result<Self> {
        if is_cylindrical {
            return Ok(Self::Cylindrical { point: a, axis: unit(b - a)? });
        }
        let (x, z) = (unit(a)?, unit(a.cross(&b))?);
        Ok(Self::Rectangular(Matrix3::from_columns(&[x, z.cross(&x), z])))
    }

    pub fn placed(self, placement: &Isometry3<f64>) -> Self {
        match self {
            Self::Rectangular(axes) => {
                Self::Rectangular(placement.rotation.to_rotation_matrix() * axes)
            }
            Self::Cylindrical { point, axis } => Self::Cylindrical {
                point: placement.transform_point(&point.into()).coords,
                axis: placement.rotation * axis,
            },
        }
    }

    pub fn axes_at(&self, node: Point) -> Matrix3<f64> {
        let (point, z) = match *self {
            Self::Rectangular(axes) => return axes,
            Self::Cylindrical { point, axis } => (point, axis),
        };
        // On the axis, any radial direction would do; this is CalculiX's.
        let on_axis = || match z.iter().position(|part| part.abs() > 1e-10) {
            Some(0) => Point::new(-z.y / z.x, 1.0, 0.0),
            Some(1) => Point::new(0.0, -z.z / z.y, 1.0),
            _ => Point::new(1.0, 0.0, -z.x / z.z),
        };
        let offset = node - point;
        let radial = (offset - z * offset.dot(&z))
            .try_normalize(1e-10)
            .unwrap_or_else(|| on_axis().normalize());
        Matrix3::from_columns(&[radial, z.cross(&radial), z])
    }
}
