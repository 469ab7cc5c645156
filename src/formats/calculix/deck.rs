//! Writes a turning, pressed and heated body of 20-node bricks as an input deck for CalculiX.

use std::fmt;

/// In any consistent units. Nodes, elements and faces count from 0.
pub(crate) struct Deck {
    /// One line, without a leading `*`.
    pub heading: &'static str,
    pub nodes: Vec<[f64; 3]>,
    pub elements: Vec<Vec<usize>>,
    /// Each surface's name, and the element and face number of each of its faces.
    pub surfaces: Vec<(String, Vec<(usize, usize)>)>,
    /// Modulus, Poisson's ratio and temperature.
    pub elastic: Vec<[f64; 3]>,
    /// The secant coefficient and temperature.
    pub expansion: Vec<[f64; 2]>,
    pub stress_free: f64,
    pub density: f64,
    /// Nodes, and the displacements that they are held at.
    pub held: Vec<(usize, [f64; 3])>,
    /// About x, in radians per unit of time.
    pub rate: f64,
    /// An element and face number, and the pressure there.
    pub pressures: Vec<((usize, usize), f64)>,
    /// At each node; none leaves the body at its stress-free temperature.
    pub temperatures: Vec<f64>,
    pub modes: usize,
}

/// CalculiX reads only 20 characters of a number.
fn numbers(values: &[f64]) -> String {
    let number = |value: &f64| format!("{:.12e}", if value.abs() < 1e-90 { 0.0 } else { *value });
    values.iter().map(number).collect::<Vec<_>>().join(",")
}

/// Only letters and digits, so that a name cannot add to the deck.
fn label(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).take(60).collect::<String>().to_uppercase()
}

impl Deck {
    fn write_model(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "*HEADING\n{}\n*NODE, NSET=NALL", self.heading)?;
        for (number, node) in (1..).zip(&self.nodes) {
            writeln!(f, "{number},{}", numbers(node))?;
        }
        writeln!(f, "*ELEMENT, TYPE=C3D20R, ELSET=EALL")?;
        for (number, nodes) in self.elements.iter().enumerate() {
            let entries = [number].into_iter().chain(nodes.iter().copied());
            let entries: Vec<String> = entries.map(|entry| (entry + 1).to_string()).collect();
            let lines: Vec<String> = entries.chunks(16).map(|line| line.join(",")).collect();
            writeln!(f, "{}", lines.join(",\n"))?;
        }
        for (name, faces) in &self.surfaces {
            writeln!(f, "*SURFACE, NAME={}, TYPE=ELEMENT", label(name))?;
            faces
                .iter()
                .try_for_each(|(element, face)| writeln!(f, "{},S{}", element + 1, face + 1))?;
        }
        writeln!(f, "*NSET, NSET=HELD")?;
        self.held.iter().try_for_each(|(node, _)| writeln!(f, "{}", node + 1))?;
        writeln!(f, "*MATERIAL, NAME=BLADE\n*ELASTIC")?;
        self.elastic.iter().try_for_each(|row| writeln!(f, "{}", numbers(row)))?;
        let stress_free = numbers(&[self.stress_free]);
        writeln!(f, "*EXPANSION, ZERO={stress_free}")?;
        self.expansion.iter().try_for_each(|row| writeln!(f, "{}", numbers(row)))?;
        writeln!(f, "*DENSITY\n{}", numbers(&[self.density]))?;
        writeln!(f, "*SOLID SECTION, ELSET=EALL, MATERIAL=BLADE")?;
        writeln!(f, "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL,{stress_free}")
    }

    fn write_statics(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "*STEP, NLGEOM, INC=1000\n*STATIC\n1.,1.,1e-5,1.\n*BOUNDARY")?;
        for (node, displacement) in &self.held {
            for (axis, &part) in (1..).zip(displacement) {
                writeln!(f, "{},{axis},{axis},{}", node + 1, numbers(&[part]))?;
            }
        }
        writeln!(f, "*DLOAD\nEALL,CENTRIF,{},0.,0.,0.,1.,0.,0.", numbers(&[self.rate.powi(2)]))?;
        for ((element, face), pressure) in &self.pressures {
            writeln!(f, "{},P{},{}", element + 1, face + 1, numbers(&[*pressure]))?;
        }
        writeln!(f, "*TEMPERATURE")?;
        if self.temperatures.is_empty() {
            writeln!(f, "NALL,{}", numbers(&[self.stress_free]))?;
        }
        for (number, &temperature) in (1..).zip(&self.temperatures) {
            writeln!(f, "{number},{}", numbers(&[temperature]))?;
        }
        // At this frequency only the step's last increment is printed.
        writeln!(f, "*NODE PRINT, NSET=NALL, FREQUENCY=1000\nU")?;
        writeln!(f, "*NODE FILE, FREQUENCY=1000\nU\n*EL FILE, FREQUENCY=1000\nS\n*END STEP")
    }
}

impl fmt::Display for Deck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_model(f)?;
        self.write_statics(f)?;
        if self.modes > 0 {
            // The modes go to the .frd alone, so that the .dat has one table of displacements.
            writeln!(f, "*STEP, PERTURBATION\n*FREQUENCY\n{}", self.modes)?;
            writeln!(
                f,
                "*NODE PRINT, NSET=NALL, FREQUENCY=0\n*NODE FILE, FREQUENCY=1\nU\n*EL FILE\n*END STEP"
            )?;
        }
        Ok(())
    }
}
