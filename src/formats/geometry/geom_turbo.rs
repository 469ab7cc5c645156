//! NUMECA's .geomTurbo: a channel and rows of blades about z, in nested NI_BEGIN and NI_END blocks.

use std::collections::HashMap;

use super::{Curve, UNITS, metres_in};
use crate::formats::text::{Line, head_lines, lines, quote};
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(crate) struct GeomTurbo {
    /// With its line.
    pub metres: Option<(f64, usize)>,
    /// Hub and casing.
    pub walls: [Curve; 2],
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub name: String,
    pub count: usize,
    /// Right-handed about z.
    pub rpm: Option<f64>,
    /// At hub and tip: the widths at the edges.
    pub gaps: [Vec<f64>; 2],
    /// For each blade, the sections of its two sides.
    pub blades: Vec<[Vec<Curve>; 2]>,
}

/// What the points that follow belong to.
#[derive(Clone)]
enum Owner {
    Nothing,
    Wall(usize),
    Named(String),
    Side(usize),
}

struct Reader<'a> {
    file: GeomTurbo,
    /// The blocks that are open, in lower case.
    open: Vec<(String, Line<'a>)>,
    curves: HashMap<String, Curve>,
    owner: Owner,
    /// The factor on the present blade's points.
    scale: f64,
    /// The curves of each wall so far.
    used: [Vec<String>; 2],
}

pub(crate) fn sniff(head: &str) -> bool {
    let first = head_lines(head).find(|line| line.has_content());
    first.is_some_and(|line| {
        line.text.to_lowercase().split_whitespace().take(2).eq(["geometry", "turbo"])
    })
}

pub(crate) fn read(text: &str, warnings: &mut Vec<String>) -> Result<GeomTurbo> {
    let mut reader = Reader {
        file: GeomTurbo::default(),
        open: vec![],
        curves: HashMap::new(),
        owner: Owner::Nothing,
        scale: 1.0,
        used: Default::default(),
    };
    let (mut rest, last) = (lines(text)?.filter(|line| line.has_content()), text.lines().count());
    let cut = |what: &str| {
        Error::invalid(
            format!("the file ends within {what}"),
            "copy it again, since it was cut short",
        )
        .at_line(last)
    };
    while let Some(line) = rest.next() {
        let words: Vec<String> = line.text.split_whitespace().map(str::to_lowercase).collect();
        let Some(columns) =
            ["xyz", "zr", "rthz", "zrth"].into_iter().find(|own| words[..] == [*own])
        else {
            reader.follow(line, &words.iter().map(String::as_str).collect::<Vec<_>>(), warnings)?;
            continue;
        };
        let mut next =
            || rest.next().ok_or_else(|| cut(&format!("the points of line {}", line.number)));
        let [count] = next()?.counts("the number of points")?;
        let point = |row: Line| {
            let [radius, theta, z] = match columns {
                "xyz" => return row.array("x, y and z"),
                "zr" => row.array("z and r").map(|[z, radius]| [radius, 0.0, z])?,
                "rthz" => row.array("r, theta and z")?,
                _ => row.array("z, r and theta").map(|[z, radius, theta]| [radius, theta, z])?,
            };
            Ok([radius * theta.cos(), radius * theta.sin(), z])
        };
        reader.take(Curve {
            line: line.number,
            points: (0..count).map(|_| point(next()?)).collect::<Result<_>>()?,
        });
    }
    if let Some((name, line)) = reader.open.last() {
        return Err(cut(&format!("the block {} of line {}", quote(name), line.number)));
    }
    let sides = reader.file.rows.iter().flat_map(|row| &row.blades);
    match sides
        .into_iter()
        .find(|[suction, pressure]| suction.len() != pressure.len() || suction.is_empty())
    {
        Some([suction, pressure]) => {
            let problem = format!(
                "found {} suction and {} pressure sections, expected as many of each",
                suction.len(),
                pressure.len()
            );
            Err(Error::invalid(
                problem,
                "export both sides as SECTIONAL points; if the file was cut short, copy it again",
            )
            .at_line(suction.first().map_or(last, |own| own.line)))
        }
        None => Ok(reader.file),
    }
}

impl<'a> Reader<'a> {
    fn row(&mut self) -> &mut Row {
        self.file.rows.resize(self.file.rows.len().max(1), Row::default());
        let last = self.file.rows.len() - 1;
        &mut self.file.rows[last]
    }

    fn is_in(&self, block: &str) -> bool {
        self.open.last().is_some_and(|own| own.0 == block)
    }

    fn follow(&mut self, line: Line<'a>, words: &[&str], warnings: &mut Vec<String>) -> Result<()> {
        let wall = |name: &str| ["hub", "shroud"].iter().position(|own| *own == name);
        let gap = [&["nihubgap"][..], &["nitipgap", "nishroudgap"]]
            .iter()
            .position(|names| names.iter().any(|own| self.is_in(own)));
        match *words {
            ["ni_begin", name, ref more @ ..] => {
                self.open.push((name.into(), line));
                self.owner =
                    more.first().and_then(|own| wall(own)).map_or(self.owner.clone(), Owner::Wall);
                self.file.rows.extend((name == "nirow").then(Row::default));
                if ["fillet", "nonaxi", "zreffect", "3deffect"].iter().any(|own| name.contains(own))
                {
                    warnings.push(line.warning(format!("{} is not followed", quote(name))));
                }
            }
            ["ni_end", "geomturbo"] if self.open.is_empty() => {}
            ["ni_end", ..] => {
                self.open.pop().ok_or_else(|| line.unexpected("an NI_BEGIN before it"))?;
                (self.owner, self.scale) = (Owner::Nothing, 1.0);
            }
            ["name", ref name @ ..] if self.is_in("basic_curve") => {
                self.owner = Owner::Named(name.join(" "))
            }
            ["name", ..] if self.is_in("nirow") => {
                self.row().name = line.text.split_whitespace().skip(1).collect::<Vec<_>>().join(" ")
            }
            ["vertex", "curve_p", ref name @ .., _] => {
                let (Owner::Wall(at), name) = (self.owner.clone(), name.join(" ")) else {
                    return Ok(());
                };
                let curve = self
                    .curves
                    .get(&name)
                    .ok_or_else(|| line.unexpected("the name of a basic_curve above"))?
                    .clone();
                if !self.used[at].contains(&name) {
                    self.used[at].push(name);
                    self.take(curve);
                }
            }
            [name] if wall(name).is_some() => self.owner = Owner::Wall(wall(name).unwrap_or(0)),
            [side @ ("suction" | "pressure")] => {
                let (side, blades) = (usize::from(side == "pressure"), &mut self.row().blades);
                blades.extend(
                    blades.last().is_none_or(|own| !own[side].is_empty()).then(Default::default),
                );
                self.owner = Owner::Side(side);
            }
            ["periodicity" | "number_of_blades", count] if self.row().count == 0 => {
                self.row().count = line.index(count, "the blade count")?
            }
            ["rotation_speed", rpm] => self.row().rpm = Some(line.real(rpm)?),
            ["units-factor", factor] => self.file.metres = Some((line.real(factor)?, line.number)),
            ["units", unit] => match line.real(unit) {
                Ok(factor) => self.scale = factor,
                Err(_) => {
                    self.file.metres = Some((
                        metres_in(unit)
                            .ok_or_else(|| line.unexpected(&format!("the unit {UNITS}")))?,
                        line.number,
                    ))
                }
            },
            [key, width] if gap.is_some() && key.starts_with("width_at_") => {
                let width = line.real(width)?;
                self.row().gaps[gap.unwrap_or(0)].push(width);
            }
            ["blade_tangential_definition", value] if line.real(value)? != 0.0 => {
                return Err(Error::unsupported(
                    "the blade is defined by tangential offsets",
                    "export it as sections of points",
                )
                .at_line(line.number));
            }
            [first, _, ..] if line.real(first).is_ok() => {
                return Err(line.unexpected("a keyword, after as many points as were announced"));
            }
            _ => {}
        }
        Ok(())
    }

    fn take(&mut self, mut curve: Curve) {
        curve.points.iter_mut().flatten().for_each(|own| *own *= self.scale);
        match self.owner.clone() {
            Owner::Nothing => {}
            Owner::Wall(at) => self.file.walls[at].points.extend(curve.points),
            Owner::Named(name) => _ = self.curves.insert(name, curve),
            Owner::Side(side) => self
                .row()
                .blades
                .last_mut()
                .into_iter()
                .for_each(|own| own[side].push(curve.clone())),
        }
    }
}
