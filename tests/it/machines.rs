//! Machines that are known from formulas, as the files of design tools.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::util::Sandbox;

/// The distance along the axis, the radius and the angle.
pub type Cylindrical = [f64; 3];

#[derive(Clone, Debug)]
pub struct Machine {
    pub walls: [Vec<Cylindrical>; 2],
    /// The sections of the main blade, and of any splitter.
    pub blades: Vec<Vec<Vec<Cylindrical>>>,
    pub count: usize,
}

fn cosine(step: usize, steps: usize) -> f64 {
    0.5 - 0.5 * (PI * step as f64 / steps as f64).cos()
}

/// A closed outline from the trailing edge on, for a point of a side at a share of the chord.
fn outline(point: impl Fn(f64, f64) -> Cylindrical) -> Vec<Cylindrical> {
    let side = |sign: f64| (0..=60).map(|step| point(cosine(step, 60), sign)).collect::<Vec<_>>();
    side(1.0).into_iter().rev().chain(side(-1.0).into_iter().skip(1)).collect()
}

/// A NACA section's half thickness over its whole. `base` is that at the trailing edge.
pub fn half_thickness(x: f64, base: f64) -> f64 {
    5.0 * (0.2969 * x.sqrt() - 0.126 * x - 0.3516 * x * x + 0.2843 * x.powi(3) - 0.1036 * x.powi(4))
        + base * x
}

/// An axial row between radii of 100 and 150, with circular arcs for camber lines.
#[derive(Clone, Copy, Debug)]
pub struct Axial {
    pub count: usize,
    pub chord: f64,
    /// In degrees at hub and tip, each at the leading and the trailing edge.
    pub angles: [[f64; 2]; 2],
    pub thickness: f64,
    pub base: f64,
    /// The x of its middle.
    pub middle: f64,
    /// The share of the chord at which a splitter starts.
    pub splitter: Option<f64>,
}

impl Default for Axial {
    fn default() -> Self {
        Self {
            count: 24,
            chord: 40.0,
            angles: [[48.0, 22.0], [58.0, 46.0]],
            thickness: 0.07,
            base: 0.05,
            middle: 0.0,
            splitter: None,
        }
    }
}

impl Axial {
    pub fn machine(self) -> Machine {
        let section = |span: f64, start: f64| {
            let [from, to] = [0, 1].map(|edge| {
                (self.angles[0][edge] * (1.0 - span) + self.angles[1][edge] * span).to_radians()
            });
            let camber = |share: f64| {
                let angle = from + (to - from) * share;
                [
                    (angle.sin() - from.sin()) / (to - from),
                    (from.cos() - angle.cos()) / (to - from),
                    angle,
                ]
            };
            let ([x_end, y_end, _], radius) = (camber(1.0), 100.0 + 50.0 * span);
            outline(|share, sign| {
                let ([x, y, angle], half) = (
                    camber(start + (1.0 - start) * share),
                    sign * self.thickness * half_thickness(share, self.base),
                );
                let [x, y] =
                    [x - half * angle.sin() - 0.5 * x_end, y + half * angle.cos() - 0.5 * y_end]
                        .map(|own| own * self.chord);
                [
                    self.middle + x,
                    radius,
                    y / radius + if start > 0.0 { PI / self.count as f64 } else { 0.0 },
                ]
            })
        };
        let blade = |start: f64| (0..5).map(|at| section(f64::from(at) / 4.0, start)).collect();
        Machine {
            walls: [100.0, 150.0]
                .map(|radius| [-60.0, 0.0, 100.0].map(|x| [x, radius, 0.0]).into()),
            blades: [0.0].into_iter().chain(self.splitter).map(blade).collect(),
            count: self.count,
        }
    }
}

/// An impeller of radius 100, or with `sense` = -1 a turbine in which the flow runs the other way.
pub fn radial(
    count: usize,
    [inlet, exit]: [f64; 2],
    width: f64,
    splitter: Option<f64>,
    sense: f64,
) -> Machine {
    let place = |share: f64, span: f64| {
        let (angle, eye) = (share.clamp(0.0, 1.0) * FRAC_PI_2, 30.0 + 35.0 * span);
        [
            (50.0 - span * width) * angle.sin() + 80.0 * share.min(0.0),
            100.0 - (100.0 - eye) * angle.cos() + 80.0 * (share - 1.0).max(0.0),
        ]
    };
    let section = |span: f64, start: f64| {
        let lean = |share: f64| {
            ((inlet - 25.0 * (1.0 - span)) * (1.0 - share).powi(2)
                + 20.0 * share * (1.0 - share)
                + exit * share * share)
                .to_radians()
        };
        let theta = |share: f64| {
            let step = |at: i32| {
                let [from, middle, to] = [0.0, 0.5, 1.0]
                    .map(|part| share + (1.0 - share) * (f64::from(at) + part) / 60.0);
                let [[x, r], [x_next, r_next]] = [from, to].map(|own| place(own, span));
                (x_next - x).hypot(r_next - r) * lean(middle).tan() / place(middle, span)[1]
            };
            -(0..60).map(step).sum::<f64>()
        };
        outline(|own, sign| {
            let (share, rounded) = (
                start + (1.0 - start) * own,
                1.0 - (1.0 - own.min(1.0 - own) / 0.02).max(0.0).powi(2),
            );
            let [x, radius] = place(share, span);
            [
                sense * x,
                radius,
                theta(share)
                    + sign * 0.8 * rounded.sqrt() / (radius * lean(share).cos())
                    + if start > 0.0 { PI / count as f64 } else { 0.0 },
            ]
        })
    };
    let wall = |span: f64| {
        let shares = (0..=120).map(|at| 0.5 + sense * (f64::from(at) / 60.0 - 1.0));
        shares.map(|share| place(share, span)).map(|[x, radius]| [sense * x, radius, 0.0]).collect()
    };
    let blade = |start: f64| (0..6).map(|at| section(f64::from(at) / 5.0, start)).collect();
    Machine {
        walls: [0.0, 1.0].map(wall),
        blades: [0.0].into_iter().chain(splitter).map(blade).collect(),
        count,
    }
}

pub fn cartesian([along, radius, theta]: Cylindrical) -> [f64; 3] {
    [radius * theta.cos(), radius * theta.sin(), along]
}

/// As x, y and z about z.
pub fn curve(points: &[Cylindrical]) -> String {
    points
        .iter()
        .map(|&point| cartesian(point))
        .map(|[x, y, z]| format!("{x:.8} {y:.8} {z:.8}\n"))
        .collect()
}

impl Machine {
    /// Compressors, turbines, rows with splitters, impellers and radial turbines in turn.
    pub fn random(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
        let (count, stagger, camber) =
            (between(20.0, 70.0) as usize, between(10.0, 45.0), between(15.0, 45.0));
        let (chord, tip) =
            (between(1.0, 1.5) * 250.0 * PI / count as f64, stagger + between(0.0, 22.0));
        let (base, splitter) =
            ([0.0, 0.03, 0.08][between(0.0, 3.0) as usize], Some(between(0.3, 0.5)));
        let angles = [
            [stagger + camber / 2.0, stagger - camber / 2.0],
            [tip + camber / 6.0, tip - camber / 6.0],
        ];
        let row =
            Axial { count, chord, angles, base, thickness: between(0.04, 0.1), ..Axial::default() };
        match seed % 5 {
            0 => row.machine(),
            1 => {
                let [inlet, exit] = [between(-45.0, 10.0), between(55.0, 68.0)];
                Axial {
                    angles: [[inlet, exit], [inlet + 25.0, exit]],
                    thickness: between(0.1, 0.2),
                    chord: 0.85 * chord,
                    ..row
                }
                .machine()
            }
            2 => Axial { splitter, thickness: 0.04, ..row }.machine(),
            kind => radial(
                between(7.0, 16.0) as usize,
                [between(50.0, 63.0), between(0.0, 45.0)],
                between(6.0, 14.0),
                splitter.filter(|own| *own < 0.43),
                if kind == 3 { 1.0 } else { -1.0 },
            ),
        }
    }

    /// TurboGrid's files in millimetres, with the paths of the computer that wrote them.
    pub fn write(&self, sandbox: &Sandbox, name: &str) {
        let profiles = |sections: &Vec<Vec<Cylindrical>>| -> String {
            (1..)
                .zip(sections)
                .map(|(number, own)| format!("# Profile {number}\n{}", curve(own)))
                .collect()
        };
        sandbox.write(
            format!("in/{name}.curve"),
            self.blades
                .iter()
                .map(|own| format!("## Blade\n{}", profiles(own)))
                .collect::<String>(),
        );
        sandbox.write("in/hub.curve", curve(&self.walls[0]));
        sandbox.write("in/shroud.curve", curve(&self.walls[1]));
        let inf = format!(
            "Axis of Rotation: Z\nNumber of Blade Sets: {}\nNumber of Blades Per Set: {}\nGeometry Units: MM\n\
             Hub Data File: C:\\old\\HUB.curve\nShroud Data File: ../gone/shroud.curve\nProfile Data File: {name}.curve\n",
            self.count,
            self.blades.len()
        );
        sandbox.write(format!("in/{name}.inf"), inf);
    }

    pub fn imported(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        self.write(&sandbox, "rotor");
        crate::cases::import(&sandbox, &[]);
        sandbox
    }
}

/// A rotor and a stator, whose names are not in their order.
pub fn stage() -> Sandbox {
    let sandbox = Sandbox::new();
    Axial::default().machine().write(&sandbox, "rotor");
    Axial {
        count: 31,
        chord: 32.0,
        angles: [[-36.0, -2.0], [-32.0, 2.0]],
        middle: 45.0,
        ..Axial::default()
    }
    .machine()
    .write(&sandbox, "guide");
    sandbox.write("in/mater.mp", "MP,EX,1,16.5e6\nMP,NUXY,1,0.3\nMP,DENS,1,4.15e-4\n");
    crate::cases::import(&sandbox, &[]);
    sandbox
}
