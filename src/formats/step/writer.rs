//! A solid of six B-spline faces, as an AP214 part in millimetres.

use std::collections::HashMap;
use std::fmt::Write;

use ndarray::{ArrayView2, ArrayView3, Axis};

use crate::grid::{BSplineSurface, Knots, Point};

/// A corner of the block: whether it is at the high end of each index.
type Corner = [bool; 3];

#[derive(Default)]
struct Data {
    text: String,
    count: usize,
    vertices: HashMap<Corner, String>,
    /// By the corner that each starts at, and its index direction.
    edges: HashMap<(Corner, usize), String>,
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    format!("({})", items.chunks(10).map(|line| line.join(",")).collect::<Vec<_>>().join(",\n"))
}

/// The lists of how often each knot counts, and of the knots.
fn knot_lists(knots: &Knots) -> [String; 2] {
    let runs = || knots.values.chunk_by(|a, b| a == b);
    [list(runs().map(|run| run.len().to_string())), list(runs().map(|run| format!("{:?}", run[0])))]
}

impl Data {
    /// It gives the reference.
    fn add(&mut self, entity: impl std::fmt::Display) -> String {
        self.count += 1;
        _ = writeln!(self.text, "#{}={entity};", self.count);
        format!("#{}", self.count)
    }

    fn point(&mut self, point: Point) -> String {
        self.add(format_args!("CARTESIAN_POINT('',({:.9},{:.9},{:.9}))", point.x, point.y, point.z))
    }

    fn vertex(&mut self, corner: Corner, point: &str) -> String {
        let vertex = self
            .vertices
            .get(&corner)
            .cloned()
            .unwrap_or_else(|| self.add(format!("VERTEX_POINT('',{point})")));
        self.vertices.entry(corner).or_insert(vertex).clone()
    }

    fn edge(&mut self, start: Corner, axis: usize, knots: &Knots, points: Vec<String>) -> String {
        if let Some(known) = self.edges.get(&(start, axis)) {
            return known.clone();
        }
        let from = self.vertex(start, &points[0]);
        let to =
            self.vertex(std::array::from_fn(|d| start[d] || d == axis), &points[points.len() - 1]);
        let [counts, places] = knot_lists(knots);
        let curve = self.add(format!("B_SPLINE_CURVE_WITH_KNOTS('',3,{},.UNSPECIFIED.,.F.,.F.,{counts},{places},.UNSPECIFIED.)", list(points)));
        let edge = self.add(format!("EDGE_CURVE('',{from},{to},{curve},.T.)"));
        self.edges.entry((start, axis)).or_insert(edge).clone()
    }

    /// `axes` are the block's directions along the rows and the columns of `points`.
    fn face(&mut self, first: Corner, axes: [usize; 2], points: ArrayView2<Point>) -> String {
        let spline = BSplineSurface::through(points);
        let controls = spline.controls.map(|own| self.point(own.xyz()));
        let mut rim = vec![];
        for (along, is_far, sense) in
            [(0, false, 'T'), (1, true, 'T'), (0, true, 'F'), (1, false, 'F')]
        {
            let start = std::array::from_fn(|d| first[d] || is_far && d == axes[1 - along]);
            let line = controls.index_axis(
                Axis(1 - along),
                if is_far { controls.shape()[1 - along] - 1 } else { 0 },
            );
            let edge = self.edge(start, axes[along], &spline.knots[along], line.to_vec());
            rim.push(self.add(format!("ORIENTED_EDGE('',*,*,{edge},.{sense}.)")));
        }
        let ([[u_counts, u], [v_counts, v]], rows) = (
            spline.knots.each_ref().map(knot_lists),
            controls.rows().into_iter().map(|row| list(row.to_vec())),
        );
        let surface = self.add(format!(
            "B_SPLINE_SURFACE_WITH_KNOTS('',3,3,{},.UNSPECIFIED.,.F.,.F.,.F.,{u_counts},{v_counts},{u},{v},.UNSPECIFIED.)",
            list(rows)
        ));
        let rim = self.add(format!("EDGE_LOOP('',{})", list(rim)));
        let bound = self.add(format!("FACE_OUTER_BOUND('',{rim},.T.)"));
        self.add(format!("ADVANCED_FACE('',({bound}),{surface},.T.)"))
    }

    fn product(&mut self, name: &str, solid: &str) {
        let length = self.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))");
        let angle = self.add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))");
        let cone = self.add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())");
        let doubt = self.add(format!("UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-06),{length},'distance_accuracy_value','')"));
        let space = self.add(format!(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({doubt}))\
             GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{cone}))REPRESENTATION_CONTEXT('',''))"
        ));
        let shape =
            self.add(format!("ADVANCED_BREP_SHAPE_REPRESENTATION('{name}',({solid}),{space})"));
        let application = self.add("APPLICATION_CONTEXT('automotive design')");
        self.add(format!("APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,{application})"));
        let field = self.add(format!("PRODUCT_CONTEXT('',{application},'mechanical')"));
        let product = self.add(format!("PRODUCT('{name}','{name}','',({field}))"));
        let version = self.add(format!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
        let stage = self
            .add(format!("PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')"));
        let definition = self.add(format!("PRODUCT_DEFINITION('design','',{version},{stage})"));
        let owner = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',{definition})"));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION({owner},{shape})"));
    }
}

/// The solid whose faces pass through those of a right-handed block of points in millimetres.
pub(crate) fn write(name: &str, description: &str, block: ArrayView3<Point>) -> String {
    let plain = |text: &str| {
        text.replace(|letter: char| !letter.is_ascii_alphanumeric() && !" ,".contains(letter), "_")
    };
    let (mut data, mut faces, name) = (Data::default(), vec![], plain(name));
    for (normal, is_high) in (0..3).flat_map(|normal| [(normal, false), (normal, true)]) {
        // In this order the surface's normal points out.
        let axes = if is_high { [1, 2] } else { [2, 1] }.map(|step| (normal + step) % 3);
        let points =
            block.index_axis(Axis(normal), if is_high { block.shape()[normal] - 1 } else { 0 });
        let first = std::array::from_fn(|d| is_high && d == normal);
        faces.push(data.face(
            first,
            axes,
            if axes[0] < axes[1] { points } else { points.reversed_axes() },
        ));
    }
    let shell = data.add(format!("CLOSED_SHELL('',{})", list(faces)));
    let solid = data.add(format!("MANIFOLD_SOLID_BREP('{name}',{shell})"));
    data.product(&name, &solid);
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('{}'),'2;1');\nFILE_NAME('{name}','',(''),(''),'mda-cgns','mda-cgns','');\n\
         FILE_SCHEMA(('AUTOMOTIVE_DESIGN {{ 1 0 10303 214 1 1 1 1 }}'));\nENDSEC;\nDATA;\n{}ENDSEC;\nEND-ISO-10303-21;\n",
        plain(description),
        data.text
    )
}
