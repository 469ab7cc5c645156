//! Joins whose points do not match.

use std::f64::consts::{PI, TAU};

use crate::cases::{Block, assert_near, assert_says, assert_standard, block};
use crate::flow::{assert_agree, field, solve};
use crate::passages::{PITCH, bladed, case, passage, refused, run, sector};
use crate::setup::at;
use crate::util::Sandbox;

/// The first block's last i face against the second block's first.
fn end_to_end(blocks: &[Block]) -> String {
    let [[ni, nj, nk], [_, mj, mk]] = [0, 1].map(|at| blocks[at].0);
    let [first, second] = [(nj, nk), (mj, mk)].map(|(j, k)| format!("1 {j} 1 {}", k.max(2)));
    format!(
        "PINT 1 2 I I M P L L {ni} 1 {first} {second}\nPINT 2 1 I I P M L L 1 {ni} {second} {first}\n"
    )
}

/// A laminar cascade whose wake crosses a join to a block with so many rows.
fn cascade(rows: usize, is_listed: bool) -> Sandbox {
    let blocks = [passage([-0.6, 1.2], 32), passage([1.2, 2.0], rows)];
    let sandbox = case(&blocks, &if is_listed { end_to_end(&blocks) } else { String::new() });
    run(
        &sandbox,
        "set",
        &format!("{} 2:imax=exit PEXIT=0.9 model=laminar viscosity=0.03Pa*s", bladed(-0.6)),
    );
    run(&sandbox, "connect", "--translate 0,0.8,0");
    sandbox
}

#[test]
fn a_wake_crosses_a_join_with_all_its_mass_and_its_loss() {
    // With one more row no point matches, and the wake is resolved as well as before.
    let [matched, same, other] = [(32, false), (32, true), (33, true)].map(|(rows, is_listed)| {
        solve(&cascade(rows, is_listed), "--set FCONVRG=-14 --cycles 1500", 0)
    });
    assert_agree(&same, &matched, "loss_coefficient", 1e-4);
    assert_agree(&other, &matched, "loss_coefficient", 0.01);
    assert_near(at(&other, "/exit_mass_flow_kg_s") / at(&other, "/mass_flow_kg_s"), 1.0, 1e-11);
}

#[test]
fn a_uniform_flow_crosses_a_bulging_join_in_a_turning_frame_unchanged() {
    let half = |size: [usize; 3], start: f64| {
        block(size, |at| {
            let [u, v, w] = [0, 1, 2].map(|d| at[d] / (size[d] - 1) as f64);
            let (x, dome) = (start + u, (PI * v).sin() * (PI * w).sin());
            [x + 0.15 * dome * (1.0 - (x - 1.0).abs()), 1.0 + v, w]
        })
    };
    let blocks = [half([5, 9, 8], 0.0), half([5, 6, 11], 1.0)];
    let sandbox = case(&blocks, &end_to_end(&blocks));
    let faces = ["1:imin", "2:imax", "*:jmin", "*:jmax", "*:kmin", "*:kmax"]
        .map(|face| format!("{face}=farfield"));
    run(&sandbox, "set", &format!("RPM=2000 FFULMG=0 model=laminar {}", faces.join(" ")));
    solve(&sandbox, "--cycles 20", 3);
    field(&sandbox, "Density")
        .into_iter()
        .for_each(|density| assert_near(density, 1.05f64.powf(-2.5), 1e-11));
}

/// A swirling flow in an annulus, whose second block has other points and stands a third of a pitch round.
pub fn staggered_annulus() -> Sandbox {
    let mut second = sector([9, 12, 6], [[0.5, 1.0], [0.5, 0.8]], TAU / 12.0);
    let (sine, cosine) = (TAU / 36.0).sin_cos();
    for at in 0..second.1[0].len() {
        let [y, z] = [1, 2].map(|d| second.1[d][at]);
        (second.1[1][at], second.1[2][at]) = (y * cosine + z * sine, z * cosine - y * sine);
    }
    let blocks = [sector([9, 9, 9], [[0.0, 0.5], [0.5, 0.8]], TAU / 12.0), second];
    let sandbox = case(&blocks, &end_to_end(&blocks));
    run(
        &sandbox,
        "set",
        "DIAM=1m 1:imin=inlet inlet_swirl=30 2:imax=EXITT PEXIT=0.88 *:jmin=slip *:jmax=slip FCONVRG=-12",
    );
    run(&sandbox, "connect", "--blades 12");
    sandbox
}

#[test]
fn a_swirl_crosses_a_staggered_join_between_two_polygons_of_one_annulus() {
    let sandbox = staggered_annulus();
    let solved = solve(&sandbox, "--cycles 3000", 0);
    assert_near(at(&solved, "/exit_mass_flow_kg_s") / at(&solved, "/mass_flow_kg_s"), 1.0, 1e-9);
    assert_near(at(&solved, "/pressure_ratio"), 1.0, 5e-4);
    assert_near(at(&run(&sandbox, "probe", "--plane 2:i=5"), "/swirl_angle_deg"), 30.0, 0.15);
    assert_says(&refused(&sandbox, "set", "2.rpm=100", 2), &["no row"]);
    assert_standard(&sandbox);
}

#[test]
fn a_periodic_join_takes_its_shift_from_its_record() {
    let solved = |skew: f64| {
        let mut blocks = [passage([-0.6, 2.0], 24)];
        for (at, x) in blocks[0].1[0].iter_mut().enumerate().filter(|own| *own.1 > 1.001) {
            *x += skew * (at / 53) as f64 / 24.0 * (PI * (*x - 1.0)).sin();
        }
        let side = |faces: &str| {
            format!(
                "BCINT1 1 1 J J {faces} 33 53 1 2 33 53 1 2\nIDIRNT1 IDIRNT2\nI I\nISHFTDR DSHIFT\n2 {PITCH}\n"
            )
        };
        let sandbox = case(
            &blocks,
            &if skew == 0.0 { String::new() } else { side("P M L L 1 25") + &side("M P L L 25 1") },
        );
        run(
            &sandbox,
            "set",
            &format!("{} 1:imax=exit PEXIT=0.9 model=sst viscosity=2e-3Pa*s", bladed(-0.6)),
        );
        run(&sandbox, "connect", "--translate 0,0.8,0");
        solve(&sandbox, "--cycles 1000", 0)
    };
    let (matched, skewed) = (solved(0.0), solved(0.08));
    assert_agree(&skewed, &matched, "mass_flow_kg_s", 1e-3);
    assert_agree(&skewed, &matched, "loss_coefficient", 0.01);
}

#[test]
fn a_join_that_misses_its_other_side_or_slides_is_refused() {
    let blocks = [
        sector([5, 5, 5], [[0.0, 0.5], [0.5, 0.8]], 0.3),
        sector([5, 4, 6], [[0.5, 1.0], [0.5, 0.7]], 0.3),
    ];
    let sandbox = case(&blocks, &end_to_end(&blocks));
    run(
        &sandbox,
        "set",
        "1:imin=inlet 2:imax=exit *:jmin=slip *:jmax=slip *:kmin=slip *:kmax=slip",
    );
    assert_says(&refused(&sandbox, "solve flow", "", 1), &["PINT_0001", "38% of the join"]);
    assert_says(&refused(&sandbox, "solve flow", "--set RPM(1)=100", 1), &["slides"]);
}
