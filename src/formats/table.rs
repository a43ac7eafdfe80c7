//! CSV and TSV in, as spreadsheets save them: a list with a map of text for each row.
//!
//! A table does not say what separates its cells or where its header is. Where that is in doubt, it is refused.

use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use super::builder::Reading;
use crate::error::Problem;
use crate::source::Pos;
use crate::value::{Style, Value};

const SEPARATORS: [u8; 3] = *b",;\t";

/// How many rows are looked at to tell the separator.
const SAMPLE: usize = 50;

/// The separator that a file's extension announces.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct TableKind(u8);

impl TableKind {
    pub(crate) fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_ascii_lowercase().to_str()? {
            "csv" => Some(Self(b',')),
            "tsv" => Some(Self(b'\t')),
            _ => None,
        }
    }
}

struct Row<'t> {
    cells: StringRecord,
    written: &'t str,
    at: Pos,
}

/// The rows that have something in them.
fn rows(text: &str, start: Pos, separator: u8) -> impl Iterator<Item = Row<'_>> {
    let mut reader =
        ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let offset = |position: &csv::Position| usize::try_from(position.byte()).unwrap_or(usize::MAX);
    let all = std::iter::from_fn(move || {
        let (from, mut cells) = (offset(reader.position()), StringRecord::new());
        // With rows of any length, from text in memory, reading cannot fail.
        reader.read_record(&mut cells).ok().filter(|has_read| *has_read)?;
        let with_line_ends = text.get(from..offset(reader.position()))?;
        let skipped = with_line_ends.len() - with_line_ends.trim_start_matches('\n').len();
        Some(Row { cells, written: with_line_ends.trim_matches('\n'), at: start.plus(from + skipped) })
    });
    all.filter(|row| row.cells.iter().any(|cell| !cell.trim().is_empty()))
}

pub(crate) fn read(text: &str, start: Pos, kind: TableKind, reading: Reading<'_>) -> Result<Value, Problem> {
    let (text, start, separator) = match announced_separator(text) {
        Some((separator, len)) => (&text[len..], start.plus(len), separator),
        None => (text, start, detected_separator(text, start, kind)?),
    };
    let mut rows = rows(text, start, separator);
    // A failed export leaves an empty file, which must not pass for a table without rows.
    let header =
        rows.next().ok_or_else(|| Problem::syntax("this table is empty: it has not even a header").at(start))?;
    if header.written.starts_with("```") {
        return Err(Problem::syntax("this is a Markdown fence, not a header").at(header.at).help("remove both fences"));
    }
    check_quotes(&header, separator)?;
    let headings: Vec<_> = header.cells.iter().map(|heading| heading.trim_matches(is_padding)).collect();
    let named = headings.iter().filter(|heading| !heading.is_empty());
    let keys = reading.keys(named.map(|heading| Value::text(*heading).marked(header.at, Style::Inert)).collect())?;
    // People who put a space after each separator of the header do not mean those of the rows either.
    let is_spaced = headings.len() > 1 && header.cells.iter().skip(1).all(|heading| heading.starts_with(' '));
    let mut maps = Vec::new();
    for row in rows {
        check_quotes(&row, separator)?;
        let has_stray_cell =
            row.cells.iter().zip(&headings).any(|(cell, heading)| heading.is_empty() && !cell.trim().is_empty());
        if row.cells.len() != headings.len() || has_stray_cell {
            return Err(misfit(&row, &header, maps.is_empty()));
        }
        let cells = row.cells.iter().zip(&headings).filter(|(_, heading)| !heading.is_empty());
        let text = |(cell, _): (&str, _)| {
            let is_quoted = || row.written.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
            Value::text(if is_spaced && !is_quoted() { cell.trim() } else { cell }).marked(row.at, Style::Unspecified)
        };
        maps.push(reading.map(keys.clone(), cells.map(text).collect(), row.at, Style::Unspecified)?);
        reading.check_count(maps.len(), row.at)?;
        reading.check_total(maps.len() * headings.len(), row.at)?;
    }
    reading.list(maps, start, Style::Unspecified)
}

fn is_padding(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// The separator in a first line such as `sep=;`, and the length of that line.
fn announced_separator(text: &str) -> Option<(u8, usize)> {
    let line = text.split('\n').next()?;
    let bare = line.strip_prefix('"').and_then(|quoted| quoted.strip_suffix('"')).unwrap_or(line).as_bytes();
    match bare.split_at_checked(4)? {
        (word, &[separator, ref padding @ ..])
            if word.eq_ignore_ascii_case(b"sep=")
                && separator.is_ascii()
                && padding.iter().all(|byte| *byte == separator) =>
        {
            Some((separator, line.len()))
        }
        _ => None,
    }
}

/// How the first rows look when they are cut at one separator.
struct Fit {
    separator: u8,
    header: Pos,
    lengths: Vec<usize>,
}

impl Fit {
    /// The number of columns, if the rows from `first` on agree on it and it is more than one.
    fn columns_from(&self, first: usize) -> Option<usize> {
        let (&columns, rest) = self.lengths.get(first..)?.split_first()?;
        (columns > 1 && rest.iter().all(|length| *length == columns)).then_some(columns)
    }
}

fn detected_separator(text: &str, start: Pos, TableKind(usual): TableKind) -> Result<u8, Problem> {
    let fits = SEPARATORS.map(|separator| {
        let sample: Vec<_> = rows(text, start, separator).take(SAMPLE).collect();
        let header = sample.first().map_or(start, |row| row.at);
        let mut lengths: Vec<_> = sample.iter().map(|row| row.cells.len()).collect();
        // Cut at the wrong separator, a quoted heading is no longer seen as one.
        let is_outside_quotes =
            |row: &Row<'_>| row.written.split('"').step_by(2).any(|bare| bare.as_bytes().contains(&separator));
        if sample.first().is_some_and(|header| !is_outside_quotes(header)) {
            lengths[0] = 1;
        }
        Fit { separator, header, lengths }
    });
    let splits_header = |fit: &&Fit| fit.lengths.first().is_some_and(|length| *length > 1);
    // A tab in a heading is never text.
    if let Some(tabs) = fits.iter().filter(splits_header).find(|fit| fit.separator == b'\t') {
        return Ok(tabs.separator);
    }
    match fits.iter().filter(|fit| fit.columns_from(0).is_some()).collect::<Vec<_>>()[..] {
        [only] => return Ok(only.separator),
        [one, _, ..] => {
            let problem = Problem::syntax("the cells of this table could be separated by `,` or by `;`").at(one.header);
            return Err(problem.help("say which in a first line, such as `sep=;`"));
        }
        [] => {}
    }
    let widest = fits.iter().filter(splits_header).max_by_key(|fit| fit.lengths[0]);
    // The rows below agree with each other, and not with the first.
    let is_below_title = |fit: &&Fit| {
        let is_wider = |first| {
            fit.columns_from(first).is_some_and(|columns| columns > widest.map_or(1, |widest| widest.lengths[0]))
        };
        (1..=3).any(|first| is_wider(first) && (widest.is_none() || fit.lengths.len() > first + 1))
            || widest.is_some_and(|widest| widest.lengths[1..].iter().all(|length| *length == 1))
                && fit.columns_from(1).is_some()
    };
    match fits.iter().find(is_below_title) {
        Some(fit) => Err(Problem::syntax("this line looks like a title above the header").at(fit.header).help(
            "remove it; if it is the header of a table with one column, quote the cells or add a first line `sep=|`",
        )),
        None => Ok(widest.map_or(usual, |fit| fit.separator)),
    }
}

#[cold]
fn misfit(row: &Row<'_>, header: &Row<'_>, is_first: bool) -> Problem {
    let (cells, headings) = (row.cells.len(), header.cells.len());
    let message = if cells == headings {
        "this row has a cell in a column without a heading".to_owned()
    } else {
        format!("this row has {cells} cell{}, and the header has {headings}", if cells == 1 { "" } else { "s" })
    };
    let filled = |row: &Row<'_>| row.cells.iter().filter(|cell| !cell.trim().is_empty()).count();
    let help = if is_first && filled(header) < filled(row) {
        "if the first line is a title above the header, remove it; a cell with a separator in it goes in double quotes"
    } else {
        "a cell with a separator in it goes in double quotes"
    };
    Problem::syntax(message).at(row.at).related("the header", header.at).help(help)
}

/// The crate makes the best of a stray quote, which loses it, or takes the rest of the file for one cell.
fn check_quotes(row: &Row<'_>, separator: u8) -> Result<(), Problem> {
    let (separator, mut rest) = (char::from(separator), row.written);
    for cell in row.cells.iter().filter(|_| row.written.contains('"')) {
        let at = row.at.plus(row.written.len() - rest.len());
        let refusal = |message| {
            Err(Problem::syntax(message).at(at).help("quote the whole cell, and double the quotes inside it"))
        };
        let after = if rest.starts_with('"') {
            rest.strip_prefix(&format!("\"{}\"", cell.replace('"', "\"\"")))
        } else if cell.trim_start().starts_with('"') {
            return refusal("a space stands before this quote, so it does not start a quoted cell");
        } else {
            rest.strip_prefix(cell)
        };
        let Some(after) = after else { return refusal("this quoted cell is not closed where it ends") };
        rest = after.strip_prefix(separator).unwrap_or(after);
    }
    Ok(())
}
