//! Tables of points: TurboGrid's curves, aerofoil files and CSV.

use crate::Result;
use crate::formats::text::{Line, head_lines, lines, quote, real};

const MOST_COLUMNS: usize = 8;

/// Rows that stand together.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub line: usize,
    /// Whether a `##` line stands before it, with which TurboGrid starts another blade.
    pub starts_blade: bool,
    pub rows: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    /// The first line of text before the rows.
    pub title: String,
    /// In lower case, from the last line of text before the rows, if it has one for each column.
    pub names: Vec<String>,
    /// All their rows are equally long.
    pub blocks: Vec<Block>,
}

fn is_comment(line: Line) -> bool {
    line.text.trim_start().starts_with(['#', '!', '%'])
}

/// Between semicolons or tabs a comma can only be a decimal one.
fn fields(text: &str) -> Vec<String> {
    let text = text.split(['#', '!']).next().unwrap_or_default().trim();
    let parts: Vec<String> = match [';', '\t', ','].into_iter().find(|&mark| text.contains(mark)) {
        Some(',') => text.split(',').map(String::from).collect(),
        Some(';') => text.split(';').map(|own| own.replace(',', ".")).collect(),
        Some(_) => {
            text.split_whitespace().map(|own| own.trim_end_matches(',').replace(',', ".")).collect()
        }
        None => text.split_whitespace().map(String::from).collect(),
    };
    let mut parts: Vec<String> =
        parts.iter().map(|own| own.trim().trim_matches('"').to_owned()).collect();
    // TurboGrid marks the points of the edges, and spreadsheets leave empty cells.
    while parts.last().is_some_and(|own| {
        ["", "le", "te", "le1", "le2", "te1", "te2"].contains(&&*own.to_lowercase())
    }) {
        parts.pop();
    }
    parts
}

fn numbers(line: Line) -> Option<Vec<f64>> {
    fields(line.text).iter().map(|own| real(own)).collect()
}

/// Whether the text is mostly rows of a few numbers. A PLOT3D file is too, but starts with its counts.
pub(crate) fn sniff(head: &str, may_be_plot3d: bool) -> bool {
    let all: Vec<_> = head_lines(head)
        .filter(|&line| !is_comment(line))
        .take(200)
        .map(|line| (line, numbers(line)))
        .collect();
    let rows: Vec<&Vec<f64>> =
        all.iter().filter_map(|own| own.1.as_ref()).filter(|row| !row.is_empty()).collect();
    let Some(first) = rows.first() else { return false };
    let has_counts = first.iter().all(|own| own.fract() == 0.0 && *own > 0.0)
        && (may_be_plot3d || all[0].1.is_some() && !all[0].0.text.contains([',', ';']));
    let alike = rows.iter().filter(|row| row.len() == first.len()).count();
    !has_counts
        && (2..=MOST_COLUMNS).contains(&first.len())
        && alike >= 2
        && 4 * (alike + 1) >= 3 * all.len()
}

pub(crate) fn read(text: &str) -> Result<Table> {
    let (mut table, mut next, mut heading) = (Table::default(), Some(Block::default()), "");
    for line in lines(text)? {
        let (words, width) = (fields(line.text), table.blocks.first().map(|own| own.rows[0].len()));
        if is_comment(line)
            || words.first().is_none_or(|own| {
                !own.starts_with(|letter: char| letter.is_ascii_digit() || "+-.".contains(letter))
            })
            || width.is_none() && numbers(line).is_none()
        {
            next.get_or_insert_default().starts_blade |= line.text.starts_with("##");
            let is_label = ["prof", "sect", "slice", "blade"]
                .iter()
                .any(|own| line.text.trim_start().to_lowercase().starts_with(own));
            let columns = width.or(heading.contains([',', ';']).then(|| fields(heading).len()));
            if !is_comment(line)
                && !is_label
                && columns == Some(words.len())
                && words.iter().any(|own| real(own).is_some())
            {
                return Err(line.unexpected("a row of numbers"));
            }
            if width.is_none() && !line.text.trim_matches([',', ';', ' ']).is_empty() {
                heading = line.text.trim_start_matches(['#', '!', '%', ' ']);
                table.title =
                    if table.title.is_empty() { heading.trim().into() } else { table.title };
            }
            continue;
        }
        let number = |own: &String| {
            real(own).ok_or_else(|| {
                line.error(
                    format!("found {}, expected a finite number", quote(own)),
                    "write it as 1.5, -2 or 3.0E-4",
                )
            })
        };
        let row: Vec<f64> = words.iter().map(number).collect::<Result<_>>()?;
        if let Some(width) = width.filter(|&width| width != row.len()) {
            return Err(line.unexpected(&format!("{width} numbers, as in the rows above")));
        }
        table.blocks.extend(next.take().map(|own| Block { line: line.number, ..own }));
        table.blocks.last_mut().into_iter().for_each(|own| own.rows.push(row.clone()));
    }
    let names = fields(&heading.to_lowercase().replace(" (", "(").replace(" [", "["));
    table.names = Some(names)
        .filter(|own| own.len() == table.columns() && own.iter().all(|name| real(name).is_none()))
        .unwrap_or_default();
    Ok(table)
}

impl Table {
    pub fn columns(&self) -> usize {
        self.blocks.first().map_or(0, |own| own.rows[0].len())
    }

    pub fn rows(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.blocks.iter().flat_map(|own| &own.rows)
    }
}
