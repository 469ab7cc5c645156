//! The keywords of case.input.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Accepts {
    Word,
    Number,
    Above(f64),
    AtLeast(f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Keyword {
    pub name: &'static str,
    pub per_block: bool,
    pub default: Option<f64>,
    pub accepts: Accepts,
}

impl Keyword {
    const fn per_block(self) -> Self {
        Self { per_block: true, ..self }
    }

    const fn accepts(self, accepts: Accepts) -> Self {
        Self { accepts, ..self }
    }
}

const fn known(name: &'static str) -> Keyword {
    Keyword { name, per_block: false, default: None, accepts: Accepts::Number }
}

const fn number(name: &'static str, default: f64) -> Keyword {
    Keyword { default: Some(default), ..known(name) }
}

const fn positive(name: &'static str, default: f64) -> Keyword {
    number(name, default).accepts(Accepts::Above(0.0))
}

const fn word(name: &'static str) -> Keyword {
    known(name).accepts(Accepts::Word)
}

#[rustfmt::skip]
const KEYWORDS: &[Keyword] = &[
    word("CASENAME"),
    // Reference values
    positive("DIAM", 1.0), positive("PREF", 2116.22), positive("TREF", 518.67),
    positive("RGAS", 1716.26), number("GAMMA", crate::units::AIR_GAMMA).accepts(Accepts::Above(1.0)),
    number("PRNO", 0.7), number("PRTNO", 0.9), number("RMACH", 0.5),
    // Blade rows and frames
    number("RPM", 0.0).per_block(), number("ADVR", 0.0).per_block(),
    number("NBLD", 1.0).per_block().accepts(Accepts::AtLeast(1.0)),
    number("FCART", 0.0), known("FCARB").per_block(),
    // Viscosity and turbulence
    number("FINVVI", 0.0), number("F1EQ", 0.0), number("F2EQ", 0.0), number("FWALLF", 1.0),
    number("FTURBB", 10.0), number("FTURBI", 1.0), number("FTURBF", 0.0), number("CCP", 1.6),
    number("CKLEB", 0.3), number("FMIXLEN", -1.0),
    // Time stepping, dissipation and smoothing
    number("CFL", -5.0), number("CFMAX", 2.5), number("FSOLVE", 1.0), number("VIS2", 0.5),
    number("VIS4", 1.0 / 64.0), number("VISCG2", 0.125), number("FFILT", 1.0),
    number("ZETARAT", 0.6), number("FRESID", 1.0), number("EPSX", 1.0), number("EPSY", 1.0),
    number("EPSZ", 1.0), number("FIMPLIC", 0.0), number("FDELTAT", 0.0), number("FNTSTEP", 1.0),
    number("FIMPFAC", 2.0),
    // Multigrid
    number("FMULTI", 1.0), number("FSUBIT", 1.0), number("FFULMG", 0.0), number("FCOAG1", 1.0),
    number("FCOAG2", 2.0), number("FITFMG", 0.0),
    // Run control and files
    number("FNCMAX", 100.0), number("FCONVRG", -100.0), number("FITCHK", 100.0),
    number("FREST", 0.0), number("FSAVE", 1.0), number("P3DPRT", 1.0), number("FUNINT", 0.0),
    word("BFFILE").per_block(), known("WBF").per_block(), word("LOFILE").per_block(),
    word("RVTFILE").per_block(), word("TPLFILE").per_block(),
    // Known by name only
    known("DFACTC").per_block(), known("FDEBUG").per_block(), known("FLIVE").per_block(),
    known("FTURBCHT").per_block(), known("NSL").per_block(),
    known("CMUTPS"), known("CMUTSS"), known("DISSCG"), known("EPSTOT"), known("FBCONF"),
    known("FBCWARN"), known("FBFMETH"), known("FBFRLX"), known("FCAMBB"), known("FCAMBE"),
    known("FCOMBI"), known("FCOCOM"), known("FDESIGN"), known("FDESRLX"), known("FFAST"),
    known("FGRAFINT"), known("FGRAFIX"), known("FIMGINT"), known("FIMGSAV"), known("FKINF"),
    known("FLOSSB"), known("FLOSSE"), known("FLOSSI"), known("FMASSAV"), known("FMGTSTEP"),
    known("FNSL"), known("FPITCH"), known("FRDMUL"), known("FRINF"), known("FROWMX"),
    known("FRVTUPB"), known("FRVTUPE"), known("FRVTUPI"), known("FTIMEI"), known("FTIMERM"),
    known("FTIMFAC"), known("FTOTSM"), known("FUPWIND"), known("FVTSFAC"), known("VISCG4"),
    known("XMOM"), known("YMOM"), known("ZMOM"), known("XTRANPS"), known("XTRANSS"),
];

pub(super) fn find(name: &str) -> Option<&'static Keyword> {
    KEYWORDS.iter().find(|keyword| keyword.name.eq_ignore_ascii_case(name))
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    KEYWORDS.iter().map(|keyword| keyword.name)
}

pub(super) fn nearest(name: &str) -> &'static str {
    let name = name.to_ascii_uppercase();
    names().min_by_key(|known| strsim::osa_distance(known, &name)).unwrap_or_default()
}
