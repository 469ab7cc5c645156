//! `derive`, and `probe` and `check` on unstructured zones.

use std::path::Path;

use mda_cgns::Case;
use mda_cgns::tree::{Data, Node, Values};

use crate::cases::*;
use crate::flow::{field, solve};
use crate::passages::{case, refused, run, sector};
use crate::setup::at;
use crate::util::{Output, Sandbox, cgnscheck, data, python};

#[test]
fn the_mach_number_is_the_one_that_vtk_works_out() {
    let (sandbox, size) = (Sandbox::new(), [5, 4, 3]);
    sandbox.write("in/a.xyz", text(&[brick(size, 0.0)], ""));
    let state =
        |[i, j, k]: [f64; 3]| [1.0 + 0.1 * i, 0.5 + 0.2 * j, -0.1 * k, 0.05 * i * j, 2.5 + 0.1 * k];
    sandbox.write("in/a.q", text(&[block(size, state)], "0.5 0 1e6 0\n"));
    import(&sandbox, &["--exact"]);
    assert_says(
        &run(&sandbox, "derive", "")["warnings"].to_string(),
        &["no units", "gamma is taken as 1.4"],
    );
    assert_standard(&sandbox);
    assert_restores(&sandbox, &sandbox.path("in"));
    let Some(mut python) = python("vtkmodules") else { return };
    python.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/python/vtk_mach.py"));
    let printed =
        Output::of(python.args(["case.cgns", "in/a.xyz", "in/a.q"].map(|own| sandbox.path(own))))
            .exited(0)
            .stdout;
    assert_near(printed.trim().parse().unwrap(), 0.0, 1e-6);
}

#[test]
fn a_solved_flow_has_real_values_unasked_and_they_mislead_no_later_command() {
    let sandbox =
        case(&[sector([9, 5, 5], [[0.0, 0.2], [0.2, 0.3]], std::f64::consts::TAU / 24.0)], "");
    run(&sandbox, "connect", "--blades 24");
    run(
        &sandbox,
        "set",
        "DIAM=1m 1:imin=inlet 1:imax=exit PEXIT=0.9 1:jmin=slip 1:jmax=slip rpm=3000",
    );
    solve(&sandbox, "--set FCONVRG=-12", 0);
    let heating = 0.9f64.powf(-1.0 / 3.5);
    let (mach, kelvins) = ((5.0 * (heating - 1.0)).sqrt(), 288.15 / heating);
    let assert_all = |name: &str, expected: f64, share: f64| {
        field(&sandbox, name).into_iter().for_each(|own| assert_near(own / expected, 1.0, share))
    };
    for (name, expected) in [
        ("Mach", mach),
        ("Temperature", kelvins),
        ("PressureSI", 0.9 * 101325.0),
        ("PressureStagnation", 101325.0),
    ] {
        assert_all(name, expected, 2e-3);
    }
    let probed = run(&sandbox, "probe", "");
    run(&sandbox, "derive", "");
    assert_standard(&sandbox);
    // In the innermost cells, which the frame passes at 100 pi x 0.2125 m/s.
    let relative =
        mach.hypot(100.0 * std::f64::consts::PI * 0.2125 / (1.4 * 287.0 * kelvins).sqrt());
    assert_near(field(&sandbox, "RotatingMach")[0] / relative, 1.0, 2e-3);
    assert!(field(&sandbox, "Entropy").iter().all(|own| own.abs() < 0.2));
    tamper(&sandbox, |root| {
        change_values(root.get_mut("Flow/Block0001/Solution0001/Temperature").unwrap(), |all| {
            all.fill(1.0)
        })
    });
    assert_eq!(run(&sandbox, "probe", ""), probed);
}

fn word(name: &str, text: &str) -> Node {
    Node::new(name, format!("{name}_t")).with_text(text)
}

fn reals(name: &str, values: impl Iterator<Item = f64>) -> Node {
    Node::new(name, "DataArray_t").with_data(Data::from(Values::F64(values.collect())))
}

fn section(name: &str, code: i32, range: [i32; 2], list: Vec<i32>) -> Node {
    let children = [
        leaf("ElementRange", "IndexRange_t", &[2], range.into()),
        leaf("ElementConnectivity", "DataArray_t", &[list.len()], list),
    ];
    leaf(name, "Elements_t", &[2], vec![code, 0]).with_children(children)
}

/// A box of 2 x 1 x 1 cm in a hexahedron and two prisms, with air at 100 m/s that turns about x at 50 rad/s.
fn hybrid() -> Sandbox {
    let points = block([3, 2, 2], |[i, j, k]| [i + 0.2 * f64::from(i == 1.0) * (j - k), j, k]).1;
    let arrays = |names: [&str; 3], all: [Vec<f64>; 3]| {
        names
            .into_iter()
            .zip(all)
            .map(|(name, own)| reals(name, own.into_iter()))
            .collect::<Vec<_>>()
    };
    let velocity = [
        vec![1e4; 12],
        points[2].iter().map(|z| -50.0 * z).collect(),
        points[1].iter().map(|y| 50.0 * y).collect(),
    ];
    let state = [("Pressure", 1e6), ("Temperature", 300.0)]
        .map(|(name, value)| reals(name, [value; 12].into_iter()));
    let boundary = |name: &str, kind: &str, list: Vec<i32>| {
        Node::new(name, "BC_t").with_text(kind).with_children([leaf(
            "PointList",
            "IndexArray_t",
            &[1, list.len()],
            list,
        )])
    };
    let zone = leaf("Box", "Zone_t", &[1, 3], vec![12, 3, 0]).with_children([
        word("ZoneType", "Unstructured"),
        Node::new("GridCoordinates", "GridCoordinates_t").with_children(arrays(
            ["CoordinateX", "CoordinateY", "CoordinateZ"],
            points.clone().try_into().unwrap(),
        )),
        section("Bricks", 17, [1, 1], vec![1, 2, 5, 4, 7, 8, 11, 10]),
        section("Prisms", 14, [2, 3], vec![2, 3, 6, 8, 9, 12, 2, 6, 5, 8, 12, 11]),
        section("Front", 7, [4, 4], vec![1, 7, 10, 4]),
        Node::new("ZoneBC", "ZoneBC_t").with_children([
            boundary("In", "BCInflow", vec![4]).with_children([word("GridLocation", "FaceCenter")]),
            boundary("Out", "BCOutflow", vec![3, 6, 9, 12]),
        ]),
        Node::new("Air", "FlowSolution_t")
            .with_children(arrays(["VelocityX", "VelocityY", "VelocityZ"], velocity))
            .with_children(state),
    ]);
    let names = ["Gram", "Centimeter", "Second", "Kelvin", "Radian"]
        .map(|own| format!("{own:32}"))
        .concat();
    let units = Node::new("DimensionalUnits", "DimensionalUnits_t")
        .with_data(Data::new(&[32, 5], Values::Char(names.into())).unwrap());
    let base = leaf("Base", "CGNSBase_t", &[2], vec![3, 3]).with_children([
        word("DataClass", "Dimensional"),
        units,
        zone,
    ]);
    let stamp =
        Node::new("CGNSLibraryVersion", "CGNSLibraryVersion_t").with_data(Values::F32(vec![3.2]));
    let sandbox = Sandbox::new();
    mda_cgns::tree::write(
        &sandbox.path("case.cgns"),
        &Node::root().with_children([stamp, base]),
        &Default::default(),
    )
    .unwrap();
    sandbox
}

#[test]
fn an_unstructured_flow_in_other_units_is_probed_and_gets_its_vorticity() {
    let sandbox = hybrid();
    let probed = run(&sandbox, "probe", "");
    for end in ["inlet", "exit"] {
        assert_near(
            at(&probed, &format!("/{end}/mass_flow_kg_s")),
            1e5 / (287.05 * 300.0) * 100.0 * 1e-4,
            1e-12,
        );
    }
    run(&sandbox, "derive", "");
    cgnscheck(sandbox.path("case.cgns"));
    let case = Case::open(sandbox.path("case.cgns")).unwrap();
    let flow = case.all_zones().unwrap()[0].solution("Air").unwrap().unwrap();
    for (name, expected) in [
        ("VorticityX", 100.0),
        ("VorticityY", 0.0),
        ("QCriterion", 2500.0),
        ("VelocitySIX", 100.0),
        ("PressureSI", 1e5),
    ] {
        flow.field_array(name).unwrap().iter().for_each(|&own| assert_near(own, expected, 1e-7));
    }
    tamper(&sandbox, |root| {
        root.get_mut("Base/Box/Air")
            .unwrap()
            .children
            .retain(|own| own.name.starts_with("Velocity") && own.name.len() == 9)
    });
    assert_eq!(run(&sandbox, "derive", "")["fields"].to_string().matches("Vorticity").count(), 4);
    assert_says(&refused(&sandbox, "derive", "--solution Water", 2), &["no solution \"Water\""]);
}

#[test]
fn check_finds_inverted_cells_open_faces_and_stray_vertices() {
    let sandbox = hybrid();
    assert_says(&sandbox.ok(&["check", "case.cgns"]).stdout, &["10 outer faces have no boundary"]);
    for (list, words) in [
        ([7, 8, 11, 10, 1, 2, 5, 4], "1 cells are inverted; the first is cell 1"),
        ([1, 2, 5, 4, 7, 8, 11, 13], "found vertex 13"),
    ] {
        tamper(&sandbox, |root| {
            root.get_mut("Base/Box").unwrap().put(section("Bricks", 17, [1, 1], list.into()))
        });
        assert_says(&sandbox.run(&["check", "case.cgns"]).exited(1).stdout, &[words]);
    }
}

#[test]
fn a_real_pipe_keeps_its_mass_and_its_gauge_pressure_gives_no_mach_number() {
    let Some(data) = data() else { return };
    let sandbox = imported_from(&data.join("cgns/tut21_hdf5.cgns"));
    let probed = run(&sandbox, "probe", "");
    assert_near(
        at(&probed, "/exit/mass_flow_kg_s") / at(&probed, "/inlet/mass_flow_kg_s"),
        1.0,
        0.03,
    );
    assert_says(&probed["warnings"].to_string(), &["gauge pressure", "offset"]);
    let fields = run(&sandbox, "derive", "")["fields"].to_string();
    assert!(fields.contains("QCriterion") && !fields.contains("Mach"), "{fields}");
}
