//! CalculiX's local axes and forced responses, against what CalculiX itself writes.

use std::process::Command;

use crate::cases::{assert_near, assert_says, numbers, root};
use crate::util::{Output, Sandbox, have};

const PULL: &str = "*STEP\n*STATIC\n*DLOAD\nEALL,GRAV,1000.,1,0.5,0\n*NODE FILE\nU\n*END STEP\n";
const MODES: &str = "*STEP\n*FREQUENCY,STORAGE=YES\n2\n*END STEP\n";

/// Imports a cantilever's deck and results, and gives its displacement, its first mode and the warnings.
fn solved(model: &str, steps: &str) -> ([Vec<f64>; 2], String) {
    let mut deck = "*NODE,NSET=NALL\n".to_owned();
    for at in 0..24 {
        deck += &format!("{},{},{},{}\n", at + 1, at % 2, at / 2 % 2 * 2, at / 4 * 2);
    }
    deck += "*ELEMENT,TYPE=C3D8I,ELSET=EALL\n";
    for at in 0..5 {
        let nodes = [1, 2, 4, 3, 5, 6, 8, 7].map(|node| (node + 4 * at).to_string());
        deck += &format!("{},{}\n", at + 1, nodes.join(","));
    }
    deck += "*NSET,NSET=ROOT\n1,2,3,4\n*NSET,NSET=OUTER,GENERATE\n9,24\n";
    deck += model;
    deck += "*MATERIAL,NAME=M\n*ELASTIC\n2e11,.3\n*DENSITY\n7800\n*SOLID SECTION,ELSET=EALL,MATERIAL=M\n*BOUNDARY\nROOT,1,3\n";
    let sandbox = Sandbox::new();
    sandbox.write("a.inp", deck + steps);
    Output::of(Command::new("ccx").arg("a").current_dir(sandbox.path(""))).exited(0);
    let warnings = sandbox.ok(&["import", "a.inp", "a.frd", "-o", "case.cgns"]).stderr;
    let root = root(&sandbox);
    let vectors = |stem: &str| {
        ["X", "Y", "Z"]
            .map(|axis| numbers(&root, &format!("Structure/a/Results/{stem}{axis}")))
            .concat()
    };
    ([vectors("Displacement"), vectors("Mode0001")], warnings)
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64]) {
    let largest = expected.iter().fold(0.0, |most, own| own.abs().max(most));
    assert!(largest > 0.0);
    found
        .iter()
        .zip(expected)
        .for_each(|(found, expected)| assert_near(*found, *expected, 1e-4 * largest));
}

#[test]
fn results_along_local_axes_come_out_global() {
    if !have("ccx") {
        return;
    }
    // The second has nodes on its axis.
    for system in ["C\n0,-5,1,1,-5,2", "C\n0,0,0,0,0,1", "R\n1,2,3,-1,1,0"] {
        let model = format!("*TRANSFORM,NSET=OUTER,TYPE={system}\n");
        let ([displacement, mode], _) = solved(&model, &format!("{PULL}{MODES}"));
        let local = PULL.replace("FILE", "FILE,GLOBAL=NO");
        for modes in [MODES.into(), MODES.replace("*END", "*NODE FILE\nU\n*END")] {
            let (found, _) = solved(&model, &format!("{local}{modes}"));
            assert_same(&found[0], &displacement);
            assert_same(&found[1], &mode);
        }
    }
}

#[test]
fn a_forced_response_does_not_replace_the_static_shape() {
    if !have("ccx") {
        return;
    }
    let ([displacement, _], _) = solved("", &format!("{PULL}{MODES}"));
    for procedure in ["*STEADY STATE DYNAMICS\n1.,20.,2", "*MODAL DYNAMIC\n1e-3,2e-3"] {
        let response =
            format!("*STEP\n{procedure}\n*MODAL DAMPING\n1,2,.02\n*CLOAD\n24,2,1.\n*END STEP\n");
        let (found, warnings) = solved("", &format!("{PULL}{MODES}{response}"));
        assert_same(&found[0], &displacement);
        assert_says(&warnings, &["forced response"]);
    }
}
