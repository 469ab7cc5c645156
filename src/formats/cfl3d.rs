//! CFL3D's input deck, as far as it describes the flow, the boundaries and the joins. Indices count from 1.
//!
//! Its values stand in a fixed order. Each table has a line of headings, which CFL3D skips unread.

use super::text::{self, Line, quote};
use crate::Result;

/// The lines of file names after the first line.
const FILE_NAMES: usize = 13;
const CUT_SHORT: &str = "if the file was cut short, copy it again";

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Deck {
    pub grid_file: String,
    /// In lower case, each with its value as it is written.
    pub keywords: Vec<(String, String)>,
    pub mach: f64,
    /// Of attack and of sideslip, in degrees.
    pub angles: [f64; 2],
    /// For each unit of the grid.
    pub reynolds: f64,
    /// Of the free stream, in Rankine.
    pub temperature: f64,
    /// Whether the angle of attack turns the flow towards y, and not z.
    pub is_y_up: bool,
    pub is_time_accurate: bool,
    pub is_restart: bool,
    pub has_moving_grid: bool,
    /// Whether the grid file has CFL3D's own order j, k, i, and not PLOT3D's.
    pub has_own_order: bool,
    /// I2D: 0 for a solid grid, 1 for a plane one, and -1 for a plane one with a vortex in its far field.
    pub plane: i64,
    pub has_patches: bool,
    pub grids: Vec<Grid>,
    pub joins: Vec<[JoinSide; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Grid {
    pub size: [usize; 3],
    /// IVISC along i, j and k. A negative one asks for wall functions.
    pub models: [i64; 3],
    pub is_embedded: bool,
    pub is_overset: bool,
    /// Its lowest and its highest corner.
    pub laminar_region: Option<[[usize; 3]; 2]>,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Segment {
    /// From 0: the index that is constant, and whether it is the last.
    pub face: (usize, bool),
    /// BCTYPE; 0 where blocks meet.
    pub kind: i64,
    /// Ascending.
    pub corners: [[usize; 3]; 2],
    pub data: Vec<f64>,
    /// The file that has its data for each point.
    pub file: Option<String>,
    pub line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct JoinSide {
    pub grid: usize,
    /// The first meets the other side's first.
    pub corners: [[usize; 3]; 2],
    /// The indices, from 1, that vary with the other side's.
    pub varying: [usize; 2],
    pub line: usize,
}

struct Reader<'a> {
    lines: std::iter::Peekable<std::vec::IntoIter<Line<'a>>>,
    /// The line that was taken last.
    last: Line<'a>,
}

/// Whether a line has words, where numbers would stand.
fn is_heading(line: &Line) -> bool {
    let first = line.text.trim_start().trim_start_matches(['+', '-', '.']);
    // The heading of the joins begins with "1-1".
    !first.starts_with(|letter: char| letter.is_ascii_digit()) || first.starts_with("1-1 ")
}

impl<'a> Reader<'a> {
    fn line(&mut self, expected: &str) -> Result<Line<'a>> {
        self.last = self.lines.next().ok_or_else(|| {
            self.last.error(format!("the deck ends before {expected}"), CUT_SHORT)
        })?;
        Ok(self.last)
    }

    fn headings(&mut self) {
        while let Some(line) = self.lines.next_if(is_heading) {
            self.last = line;
        }
    }

    /// As Fortran reads a list: over several lines if need be, and ignoring the rest of the last.
    fn list(&mut self, count: usize, expected: &str) -> Result<Vec<f64>> {
        let mut values = vec![];
        while values.len() < count {
            let line = self.line(expected)?;
            for word in line.text.split_whitespace() {
                if values.len() >= count {
                    break;
                }
                let refused = || line.unexpected(&format!("{count} numbers for {expected}"));
                match word
                    .split_once('*')
                    .and_then(|(times, own)| Some((times.parse::<usize>().ok()?, own)))
                {
                    Some((times, own)) => {
                        values.extend(std::iter::repeat_n(line.real(own)?, times.min(count)))
                    }
                    None if word == "," => {}
                    None => {
                        let found = line.with(word).numbers(usize::MAX)?.0;
                        if found.is_empty() || !found.iter().all(|own| own.is_finite()) {
                            return Err(refused());
                        }
                        values.extend(found);
                    }
                }
            }
        }
        values.truncate(count);
        Ok(values)
    }

    /// The next row of a table, after any headings.
    fn row<const N: usize>(&mut self, expected: &str) -> Result<[f64; N]> {
        self.headings();
        let values = self.list(N, expected)?;
        Ok(std::array::from_fn(|at| values[at]))
    }

    fn whole<const N: usize>(&mut self, expected: &str) -> Result<[i64; N]> {
        match self.row::<N>(expected)? {
            values if values.iter().all(|own| own.fract() == 0.0 && own.abs() < 1e9) => {
                Ok(values.map(|own| own as i64))
            }
            _ => Err(self.last.unexpected(&format!("whole numbers for {expected}"))),
        }
    }

    fn index(&self, value: i64, most: usize, name: &str) -> Result<usize> {
        let fitting = usize::try_from(value).ok().filter(|own| (1..=most).contains(own));
        fitting.ok_or_else(|| {
            self.last.error(
                format!("found {value} for {name}, expected 1 to {most}"),
                "correct this line, or the sizes above it",
            )
        })
    }

    fn preamble(&mut self, deck: &mut Deck) -> Result<()> {
        self.line("its file names")?;
        deck.grid_file = self.line("the grid's file name")?.text.trim().into();
        (1..FILE_NAMES).try_for_each(|_| self.line("its last file name").map(drop))?;
        if self.lines.next_if(|line| line.text.trim_start().starts_with('>')).is_some() {
            while let Some(line) = Some(self.line("the < that ends its keywords")?)
                .filter(|own| !own.text.trim_start().starts_with('<'))
            {
                let mut words = line.text.split_whitespace().filter(|_| line.has_content());
                deck.keywords.extend(
                    words
                        .next()
                        .map(|name| (name.to_lowercase(), words.next().unwrap_or_default().into())),
                );
            }
        }
        // The title may begin with a number.
        while self.line("its title")?.text.is_empty()
            && self.lines.peek().is_some_and(|next| !names_mach(next))
        {}
        Ok(())
    }

    fn grids(&mut self, count: usize) -> Result<Vec<Grid>> {
        let mut grids = vec![];
        for _ in 0..count {
            let [_, embedding, _, _, i, j, k] = self.whole("NCG to IVISC(K)")?;
            grids.push(Grid { models: [i, j, k], is_embedded: embedding != 0, ..Grid::default() });
        }
        for grid in &mut grids {
            let size: [i64; 3] = self.whole("IDIM, JDIM and KDIM")?;
            (0..3).try_for_each(|d| {
                self.index(size[d], 1 << 30, "a size").map(|own| grid.size[d] = own)
            })?;
        }
        for grid in &mut grids {
            let limits = self.whole::<6>("ILAMLO to KLAMHI")?;
            grid.laminar_region = limits
                .iter()
                .all(|&own| own > 0)
                .then(|| [0, 1].map(|end| [0, 2, 4].map(|at| limits[at + end] as usize)));
        }
        for (numbers, names) in [(8, "INEWG to KE"), (6, "IDIAG and IFLIM"), (6, "IFDS and RKAP0")]
        {
            self.headings();
            (0..count).try_for_each(|_| self.list(numbers, names).map(drop))?;
        }
        let mut counts = vec![];
        for grid in &mut grids {
            let [_, segments @ .., overset] = self.whole::<8>("the numbers of segments")?;
            grid.is_overset = overset != 0;
            counts.push(segments);
        }
        for face in 0..6 {
            for (number, (grid, counts)) in (1..).zip(grids.iter_mut().zip(&counts)) {
                for _ in 0..counts[face] {
                    grid.segments.push(self.segment(
                        number,
                        grid.size,
                        (face / 2, face % 2 == 1),
                    )?);
                }
            }
        }
        Ok(grids)
    }

    fn segment(&mut self, number: i64, size: [usize; 3], face: (usize, bool)) -> Result<Segment> {
        let [grid, _, kind, limits @ .., count] = self.whole::<8>("a boundary segment")?;
        if grid != number || count > 12 {
            return Err(self
                .last
                .unexpected(&format!("a segment of grid {number} with at most 12 values")));
        }
        let (line, mut corners) =
            (self.last.number, [[if face.1 { size[face.0] } else { 1 }; 3]; 2]);
        for (d, ends) in (0..3).filter(|&d| d != face.0).zip(limits.chunks(2)) {
            let [from, to] = if ends == [0, 0] {
                [1, size[d] as i64]
            } else {
                [ends[0].min(ends[1]), ends[0].max(ends[1])]
            };
            [corners[0][d], corners[1][d]] = [
                self.index(from, size[d], ["I", "J", "K"][d])?,
                self.index(to, size[d], ["I", "J", "K"][d])?,
            ];
        }
        let (mut data, mut file) = (vec![], None);
        if count > 0 {
            self.headings();
            data = self.list(count as usize, "the segment's values")?;
        } else if count < 0 {
            let mut words = std::iter::from_fn(|| self.line("the segment's file name").ok())
                .filter(|own| !own.text.is_empty());
            file = Some(words.nth(1).map_or("", |own| own.text.trim()).to_owned());
        }
        Ok(Segment { face, kind, corners, data, file, line })
    }

    fn joins(&mut self, grids: &[Grid]) -> Result<Vec<[JoinSide; 2]>> {
        let [levels, ..] = self.whole::<5>("MSEQ to NGAM")?;
        self.row::<8>("ISSC to EPSSSR")?;
        let mut steps = vec![];
        for _ in 0..levels.abs() {
            let [_, global, embedded, _] = self.whole("NCYC to NITFO")?;
            steps.push((global + embedded).max(1) as usize);
        }
        self.headings();
        steps.into_iter().try_for_each(|count| self.list(count.min(64), "MIT").map(drop))?;
        let (count, mut sides) = (self.whole::<1>("NBLI")?[0].unsigned_abs() as usize, vec![]);
        for _ in 0..2 * count {
            let [_, grid, limits @ .., first, second] = self.whole::<10>("a side of a 1-1 join")?;
            let grid = self.index(grid, grids.len(), "the grid")?;
            let mut corners = [[0; 3]; 2];
            for (at, &limit) in limits.iter().enumerate() {
                corners[at / 3][at % 3] =
                    self.index(limit, grids[grid - 1].size[at % 3], ["I", "J", "K"][at % 3])?;
            }
            let varying = [self.index(first, 3, "ISVA1")?, self.index(second, 3, "ISVA2")?];
            sides.push(JoinSide { grid, corners, varying, line: self.last.number });
        }
        Ok((0..count).map(|at| [sides[at], sides[count + at]]).collect())
    }
}

pub(crate) fn read(text: &str) -> Result<Deck> {
    let lines: Vec<Line> = text::lines(text)?.skip_while(|line| line.text.is_empty()).collect();
    let (mut reader, mut deck) = (
        Reader { lines: lines.into_iter().peekable(), last: Line { number: 1, text: "" } },
        Deck::default(),
    );
    reader.preamble(&mut deck)?;
    let [mach, alpha, beta, millions, rankine, is_y_up, _] = reader.row("XMACH to IHSTRY")?;
    if !(1e-6..100.0).contains(&mach) {
        return Err(reader.last.error(
            format!("found {} for the Mach number", quote(&mach.to_string())),
            "give one above 0",
        ));
    }
    // These two are CFL3D's own rules.
    deck.reynolds = 1e6 * if millions > 0.0 { millions } else { 1.0 };
    deck.temperature = if rankine > 0.0 { rankine } else { 460.0 };
    reader.row::<6>("SREF to ZMC")?;
    let [step, restart, _, _, moving, _] = reader.row("DT to CFLTAU")?;
    let [count, _, _, _, _, plane, _, _] = reader.whole("NGRID to ITA")?;
    reader.index(count.abs(), 1 << 20, "NGRID")?;
    deck.grids = reader.grids(count.unsigned_abs() as usize)?;
    deck.joins = reader.joins(&deck.grids)?;
    Ok(Deck {
        has_patches: reader.whole::<1>("NINTER")? != [0],
        mach,
        angles: [alpha, beta],
        is_y_up: is_y_up > 0.0 && count < 0,
        is_time_accurate: step > 0.0,
        is_restart: restart != 0.0,
        has_moving_grid: moving != 0.0,
        has_own_order: count > 0,
        plane,
        ..deck
    })
}

fn names_mach(line: &Line) -> bool {
    line.words().next().is_some_and(|word| ["xmach", "mach"].contains(&&*word.to_lowercase()))
}

/// The headings of the free stream and of the grids, after at least the names of the files.
pub(crate) fn sniff(text: &str) -> bool {
    let lines = || text::head_lines(text).skip(FILE_NAMES).take(400);
    let has = |names: [&str; 2]| {
        lines().any(|line| names.iter().all(|name| line.text.to_lowercase().contains(name)))
    };
    has(["mach", "alpha"]) && has(["ngrid", "nplot3d"])
}
