//! The cell faces of an index plane, with the flow through each.

use crate::case::Zone;
use crate::case::field::{Field, Sample};
use crate::case::setup::{Gas, ZoneSetup};
use crate::grid::{Axis, Coordinates, MachineAxis, Point, Range, indices};

/// One cell face, standing for its copies in the whole annulus.
#[derive(Clone, Copy, Debug)]
pub(super) struct CellFace {
    /// The radial and the right-handed tangential unit vector.
    pub units: [Point; 2],
    pub area: f64,
    pub mass_flow: f64,
    pub sample: Sample,
    pub gas: Gas,
    /// The velocity of the zone's frame.
    pub frame: Point,
}

impl CellFace {
    /// The centre, the area vector and the axis are in the units of the figures.
    pub(super) fn new(
        centre: Point,
        area: Point,
        sample: Sample,
        field: &Field,
        axis: &MachineAxis,
    ) -> Self {
        let frame = axis.velocity(field.frame_speed / field.metres.unwrap_or(1.0), centre);
        let [_, units @ ..] = axis.cylindrical(centre);
        let mass_flow = (sample.momentum - sample.density * frame).dot(&area);
        Self { units, area: area.norm(), mass_flow, sample, gas: field.gas, frame }
    }
}

/// A plane's faces, in rows that each lie at one place along the span.
pub(super) struct Rows(pub Vec<Row>);

pub(super) struct Row {
    /// The least and the greatest place that the row's edges have along the span.
    pub span: [f64; 2],
    pub faces: Vec<CellFace>,
}

/// A zone's grid and flow.
pub(super) struct Sampler {
    pub coordinates: Coordinates,
    pub field: Field,
    pub passages: f64,
    /// Whether the span is the radius; else it is the coordinate in which a plane extends most.
    pub annular: bool,
    is_axisymmetric: bool,
    /// In the units of the figures.
    axis: MachineAxis,
}

impl Sampler {
    pub(super) fn new(
        zone: &Zone,
        coordinates: Coordinates,
        field: Field,
        own: &ZoneSetup,
        axis: MachineAxis,
    ) -> Self {
        let (passages, is_axisymmetric) = (own.passages(), own.is_axisymmetric);
        let annular =
            is_axisymmetric || zone.dimension == 3 && (passages > 1.0 || field.frame_speed != 0.0);
        let axis = MachineAxis { centre: axis.centre * field.metres.unwrap_or(1.0), ..axis };
        Self { coordinates, field, passages, annular, is_axisymmetric, axis }
    }

    fn point(&self, at: [usize; 3]) -> Point {
        self.coordinates.point(at) * self.field.metres.unwrap_or(1.0)
    }

    /// A face's centre and its area vector, which points towards a higher index.
    fn geometry(&self, corner: [usize; 3], axis: Axis) -> (Point, Point) {
        let size = self.coordinates.size();
        // Not by changing `at` in place: rustc 1.95 optimises that wrongly in a closure called twice alike.
        let step = |at: [usize; 3], along: Axis| -> [usize; 3] {
            std::array::from_fn(|d| (at[d] + usize::from(d == along.index())).min(size[d] - 1))
        };
        let [u, v] = axis.others();
        let [a, b, c, d] = [corner, step(corner, u), step(step(corner, u), v), step(corner, v)]
            .map(|at| self.point(at));
        let mut behind = corner;
        behind[axis.index()] = behind[axis.index()].saturating_sub(1);
        let onwards = self.point(step(corner, axis)) - self.point(behind);
        let area = match size[v.index()] {
            // A plane grid is one of its own units deep, or else a whole turn.
            1 => {
                (b - a).cross(&onwards).cross(&(b - a)).try_normalize(0.0).unwrap_or_default()
                    * (b - a).norm()
                    * if self.is_axisymmetric {
                        std::f64::consts::PI * (a.y + b.y).abs()
                    } else {
                        self.field.metres.unwrap_or(1.0)
                    }
            }
            _ => 0.5 * (c - a).cross(&(d - b)),
        };
        ((a + b + c + d) / 4.0, area)
    }

    /// With `inward`, flow in that index sense counts as positive; without it, the plane's net flow does.
    pub(super) fn rows(&self, range: Range, axis: Axis, inward: Option<i32>) -> Rows {
        let place = self.span_measure(range);
        let spanwise = self.spanwise(range, axis, &place);
        let counts = range.size().map(|count| (count - 1).max(1));
        let sense = self.sense(range, axis);
        let row = |at: usize| {
            let first = range.start[spanwise.index()] + at;
            let edge = |at: usize| {
                let places: Vec<f64> =
                    range.at(spanwise, at).points().map(|at| place(self.point(at))).collect();
                places.iter().sum::<f64>() / places.len() as f64
            };
            let (low, high) = (edge(first), edge((first + 1).min(range.end[spanwise.index()])));
            let mut along = counts;
            along[spanwise.index()] = 1;
            let start = range.at(spanwise, first).start;
            let faces = indices(along)
                .map(|step| self.face(std::array::from_fn(|d| start[d] + step[d]), axis, sense));
            Row { span: [low.min(high), low.max(high)], faces: faces.collect() }
        };
        let mut rows = Rows((0..counts[spanwise.index()]).map(row).collect());
        if inward.map_or_else(|| rows.mass_flow() < 0.0, |inward| inward < 0) {
            rows.reverse_flow();
        }
        rows
    }

    /// -1 where the cross product of the plane's directions points towards a lower index.
    fn sense(&self, range: Range, axis: Axis) -> f64 {
        let (d, last) = (axis.index(), self.coordinates.size()[axis.index()] - 1);
        let counts = range.size().map(|count| (count - 1).max(1));
        let agreement = |step: [usize; 3]| {
            let corner: [usize; 3] = std::array::from_fn(|d| range.start[d] + step[d]);
            let centre = |at: usize| {
                self.geometry(Range { start: corner, end: corner }.at(axis, at).start, axis).0
            };
            self.geometry(corner, axis)
                .1
                .dot(&(centre((corner[d] + 1).min(last)) - centre(corner[d].saturating_sub(1))))
        };
        if indices(counts).map(agreement).sum::<f64>() < 0.0 { -1.0 } else { 1.0 }
    }

    fn face(&self, corner: [usize; 3], axis: Axis, sense: f64) -> CellFace {
        let (centre, area) = self.geometry(corner, axis);
        CellFace::new(
            centre,
            area * sense * self.passages,
            self.field.on_face(corner, axis),
            &self.field,
            &self.axis,
        )
    }

    fn span_measure(&self, range: Range) -> impl Fn(Point) -> f64 + use<> {
        let axis = if self.annular { self.axis } else { MachineAxis::default() };
        let [first, last] = [range.start, range.end].map(|at| axis.place(self.point(at)));
        let (extent, radial) = (last - first, last.yz().norm() - first.yz().norm());
        // The exit of a radial machine spans along the axis.
        let along = match self.annular {
            true => (extent.x.abs() > radial.abs()).then_some(0),
            false => Some(extent.iamax()),
        };
        move |point| along.map_or_else(|| axis.radius(point), |d| axis.place(point)[d])
    }

    fn spanwise(&self, range: Range, axis: Axis, place: &impl Fn(Point) -> f64) -> Axis {
        let reach = |along: Axis| {
            (place(self.point(range.at(along, range.end[along.index()]).start))
                - place(self.point(range.start)))
            .abs()
        };
        let [u, v] = axis.others();
        if reach(v) > reach(u) { v } else { u }
    }
}

impl Rows {
    pub(super) fn mass_flow(&self) -> f64 {
        self.0.iter().flat_map(|row| &row.faces).map(|face| face.mass_flow).sum()
    }

    pub(super) fn reverse_flow(&mut self) {
        self.0
            .iter_mut()
            .flat_map(|row| &mut row.faces)
            .for_each(|face| face.mass_flow = -face.mass_flow);
    }

    /// Sorts the rows along the span, and joins those of blocks that stand side by side.
    pub(super) fn merged(mut self) -> Self {
        self.0.sort_by(|a, b| (a.span[0] + a.span[1]).total_cmp(&(b.span[0] + b.span[1])));
        self.0.dedup_by(|next, kept| {
            let shared = kept.span[1].min(next.span[1]) - kept.span[0].max(next.span[0]);
            let beside =
                shared > 0.5 * (kept.span[1] - kept.span[0]).max(next.span[1] - next.span[0]);
            if beside {
                kept.faces.append(&mut next.faces);
            }
            beside
        });
        self
    }
}
