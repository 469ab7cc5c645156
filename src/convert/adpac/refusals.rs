//! The keywords that ask for something that the solver lacks.

use super::keywords::{NUMERICS, most_cycles};
use crate::case::setup::Setup;
use crate::formats::input::Input;

/// Keywords that stand for the gas, the frames or the model, or that only describe files.
const FOLLOWED: &str = "CASENAME DIAM PREF TREF RGAS GAMMA PRNO PRTNO RMACH RPM ADVR NBLD FCART FCARB FINVVI F1EQ FCOAG2 P3DPRT";
/// Parameters that mean nothing unless a switch is on, which is itself refused.
const DORMANT: &str =
    "FDELTAT FNTSTEP FIMPFAC FKINF FRINF FGRAFINT FIMGINT EPSTOT FDESRLX FBFRLX FBFMETH";

fn is_in(list: &str, key: &str) -> bool {
    list.split_whitespace().any(|known| known == key)
}

/// A line for each. `is_plane` if every block is a plane one.
pub(super) fn refusals(input: &Input, setup: &Setup, is_plane: bool) -> Vec<String> {
    let mut lacking = vec![];
    for (key, block, text) in input.entries() {
        let value = block.map_or(input.number(key), |block| input.block_number(key, block));
        let whole = |least: f64| value.is_some_and(|value| value >= least && value.fract() == 0.0);
        let reason = match (key, value.unwrap_or(f64::NAN)) {
            ("CFL", 0.0..) => "time-accurate steps; a negative CFL asks for a steady solution",
            ("FSOLVE", value) if ![0.0, 1.0, 2.0].contains(&value) => {
                "a scheme other than four (0, 1) or five (2) stages"
            }
            ("FCOAG2", 3.0..) => "a start that skips levels; set it to 2",
            ("FREST", value) if ![-1.0, 0.0, 1.0].contains(&value) => "expected -1, 0 or 1",
            ("FMULTI" | "FSUBIT" | "FNCMAX" | "FTURBI" | "FCOAG1", _) if !whole(1.0) => {
                "expected a whole number from 1"
            }
            ("PRNO" | "PRTNO" | "CFMAX" | "RMACH", ..=0.0) => "expected a positive number",
            ("VIS2" | "VIS4" | "VISCG2" | "EPSX" | "EPSY" | "EPSZ" | "CCP" | "CKLEB", ..0.0) => {
                "expected no negative number"
            }
            ("FCART", 0.0) if is_plane => {
                "axisymmetric flow on a plane grid; give --set axisymmetric=yes for that, or set it to 1 for plane flow"
            }
            ("RPM" | "ADVR", value) if is_plane && value != 0.0 => "a plane grid that turns",
            _ if NUMERICS.iter().any(|known| known.0 == key) => continue,
            _ if is_in(FOLLOWED, key) || is_in(DORMANT, key) => continue,
            ("FFILT" | "FSAVE", 1.0) | ("ZETARAT", 0.6) | ("FMIXLEN", ..=0.0) => continue,
            ("FFILT" | "FSAVE", _) => "dissipation and saving cannot be switched off; set it to 1",
            ("ZETARAT", _) => "dissipation is scaled wave by wave instead; set it to 0.6",
            ("FUNINT", value) if value > most_cycles(input) => continue,
            (_, 0.0) => continue,
            ("F2EQ", _) => "the k-R model; give --model sst for another with two equations",
            ("FIMPLIC", _) => "dual time stepping; set it to 0",
            ("FMIXLEN", _) => "the mixing-length model; set it to -1",
            ("BFFILE", _)
                if setup
                    .zones
                    .get(block.unwrap_or(1) - 1)
                    .is_some_and(|own| own.body_force.is_some()) =>
            {
                continue;
            }
            ("BFFILE", _) => {
                "a body force that is not switched on; give --set body_force=yes, or no"
            }
            ("LOFILE" | "RVTFILE" | "TPLFILE", _) => {
                "throughflow files; import the case without that line"
            }
            _ => "not implemented; set it to 0",
        };
        let index = block.map(|block| format!("({block})")).unwrap_or_default();
        lacking.push(format!("{key}{index} = {text}: {reason}"));
    }
    lacking
}
