//! CFL3D's input decks and GlennHT's connectivity files.

use crate::cases::*;
use crate::flow::solve;
use crate::passages::{refused, run};
use crate::setup::at;
use crate::util::{Sandbox, data};

/// A plane channel of two grids with z up. The second one's j runs backwards.
fn deck(keywords: &str, step: f64, model: i32, inlet: &str) -> String {
    let twice = |row: &str| format!("h\n{row}\n{row}\n");
    let face = |first: &str, second: &str| format!("h\n1 1 {first}\n2 1 {second}\n");
    let [plane, slip, joined] = ["1001", "1005", "0"].map(|kind| format!("{kind} 0 0 0 0 0"));
    [
        format!("FILES\nduct.bin\n{}{keywords}2 blocks\n", "other\n".repeat(12)),
        format!("MACH ALPHA\n0.3 0. 0. 1.5 540. 0 0\nh\n3*1. 3*0.\nh\n{step} 0 0 5. 0 5.\nNGRID NPLOT3D\n-2 0 0 9 0 1 1 1\n"),
        twice(&format!("1 0 0 0 0 0 {model}")),
        ["2 9 5", "0 0 0 0 0 0", "0 0 0 0 0 0 0 0", "1 1 1 4 4 4", "1 1 1 .33 .33 .33"].map(twice).concat(),
        "h\n1 1 1 1 1 1 1 0\n2 1 1 1 1 1 1 0\n".into(),
        face(&plane, &plane).repeat(2),
        face(inlet, "2002 0 0 0 0 1\nP/PINF\n0.98") + &face(&joined, &joined) + &face(&slip, &slip).repeat(2),
        "h\n1 1 0 0 1\nh\n0 .3 .3 .3 0 .3 .3 .3\nh\n100 2 0 0\nh\n1 1\n1-1 BLOCKING DATA\nNBLI\n1\n".into(),
        "h\n1 1 1 9 1 2 9 5 1 3\nh\n1 2 1 9 1 2 9 5 1 3\nPATCH\nNINTER\n0\n".into(),
    ]
    .concat()
}

const INLET: &str = "2009 0 0 0 0 4\nPT TT ALPHA BETA\n1.1, 1.03, 0., 0.";

fn duct(deck: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let halves = [(0.0, 1.0), (2.0, -1.0)].map(|(x, way)| {
        block([2, 9, 5], |[i, j, k]| [x + way * j / 8.0, -way * i + (way - 1.0) / 2.0, k / 4.0])
    });
    sandbox.write("in/duct.fmt", text(&halves, ""));
    sandbox.write("in/duct.inp", deck);
    sandbox
}

#[test]
fn a_deck_gives_the_isentropic_flow_that_it_describes() {
    let sandbox = duct(&deck(">\ngamma 1.3\nedvislim 1e5\n<\n", -5.0, 0, INLET));
    import(&sandbox, &["--exact"]);
    assert_restores(&sandbox, &sandbox.path("in"));
    solve(&sandbox, "", 0);
    let (probed, heating) = (run(&sandbox, "probe", ""), (1.1f64 / 0.98).powf(0.3 / 1.3));
    assert_near(at(&probed, "/exit/mach"), ((heating - 1.0) / 0.15).sqrt(), 1e-3);
    assert_near(at(&probed, "/exit/total_temperature_k"), 1.03 * 300.0, 0.01);
}

#[test]
fn what_the_solver_lacks_is_imported_and_then_refused_by_name() {
    let sandbox = duct(&deck(">\ncltarg 0.5\n<\n", 0.1, 10, "2008 0 0 0 0 -4\nFILE\nprofile.data"));
    import(&sandbox, &[]);
    let words = [
        "time-accurate",
        "keyword cltarg 0.5",
        "IVISC = 10",
        "type 2008 with its values in profile.data",
        "ignore=/Flow/Setup/NotSolved/cltarg",
    ];
    assert_says(&refused(&sandbox, "solve flow", "", 1), &words);
    run(
        &sandbox,
        "set",
        "model=euler 1:jmin=inlet ignore=/Flow/Setup/NotSolved/cltarg ignore=/Flow/Setup/NotSolved/TimeAccurate",
    );
    solve(&sandbox, "--cycles 2", 3);
}

#[test]
fn a_damaged_deck_is_named_with_its_line() {
    let whole = deck("", -5.0, 0, INLET);
    for (text, words) in [
        (whole.replace("1 2 1 9 1 2 9 5", "1 2 1 9 1 2 9 6"), "found 6 for K, expected 1 to 5"),
        (whole.replace("1.1, 1.03", "1.1, hot"), "expected 4 numbers"),
        (whole[..whole.find("1-1").unwrap()].to_owned(), "the deck ends before NBLI"),
    ] {
        assert_says(&duct(&text).fails(&["import", "in"]), &["duct.inp, line", words]);
    }
}

#[test]
fn the_steady_deck_of_the_pitching_aerofoil_gives_cfl3ds_lift() {
    let Some(data) = data() else { return };
    let solved = solve(&imported_from(&data.join("cfl3d/pitch0012")), "", 0);
    assert_near(at(&solved, "/lift_coefficient") / 0.6736, 1.0, 0.03);
}

#[test]
fn glennht_joins_are_oriented_by_the_points_and_surfaces_become_families() {
    let sandbox = duct("");
    std::fs::remove_file(sandbox.path("in/duct.inp")).unwrap();
    let sides = [1, 2].map(|n| format!("{n} 1 1 1 1 9 5 3\n{n} 2 1 1 2 9 5 3\n{n} 1 1 1 2 9 1 3 # floor\n{n} 1 1 5 2 9 5 3\n{n} 1 1 1 2 1 5 {n}\n"));
    sandbox.write(
        "in/conn.ght_conn",
        format!("1\n1 1 9 1 2 9 5\n2 1 9 1 2 9 5\n10\n{}0\n2\n1 2\n1 2\n", sides.concat()),
    );
    assert!(!import(&sandbox, &[]).stderr.contains("orientation"));
    assert_says(&refused(&sandbox, "solve flow", "", 1), &["Surface1", "solid blocks 2"]);
    run(
        &sandbox,
        "set",
        "Surface1=inlet Surface2=exit Surface3=slip ignore=/Flow/Setup/NotSolved/SolidBlocks",
    );
    sandbox.ok(&["check", "case.cgns"]);
    solve(&sandbox, "", 0);
}
