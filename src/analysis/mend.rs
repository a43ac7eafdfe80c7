//! A file that parses, made from one that is being typed, with a probe in the cursor's place.
//!
//! The scopes in which the probe is then evaluated are those of the cursor.

use bumpalo::Bump;

use super::cursor::Cursor;
use super::host::Embedding;
use super::scan::{Bracket, scan};
use crate::document::locate;
use crate::eval::Settings;
use crate::formats::Reading;
use crate::source::{Sources, TextKind};
use crate::stack;
use crate::syntax::Parser;
use crate::value::Value;

/// A name that no config has.
pub(super) const PROBE: &str = "__hashlisp_cursor__";

/// Each costs three more readings of every draft.
const MOST_DROPPED_LINES: usize = 8;

/// Blocks whose `end` has not been typed yet.
const MOST_OPEN_BLOCKS: usize = 3;

/// A file around the form at the cursor.
#[derive(Clone)]
struct Draft {
    before: String,
    after: String,
}

struct Mender<'m> {
    embedding: Embedding,
    settings: &'m Settings,
    /// A form that is only the probe, and so always parses.
    plain: String,
}

/// `None` if no attempt parses, or the cursor is in no form.
pub(super) fn with_probe(text: &str, cursor: &Cursor<'_>, embedding: Embedding, settings: &Settings) -> Option<String> {
    let (open, close) = (settings.delimiters.open(), settings.delimiters.close());
    let opener = cursor.scan.open.first().filter(|frame| frame.bracket == Bracket::Delimiters)?.opener;
    let start = cursor.scan.tokens[opener].range.start;
    let whole = scan(text, text.len(), embedding, &settings.delimiters).tokens;
    let closer = whole.get(opener).and_then(|opener| Some(whole[opener.matching_bracket?].range.end));
    let end = closer.unwrap_or(cursor.offset()).max(cursor.offset());

    let mender = Mender { embedding, settings, plain: format!("{open} {PROBE} {close}") };
    let drafts = mender.drafts(&text[..start], &text[end..], cursor.scan.host_quote);
    let draft = mender.least_damaged(drafts)?;

    // The form as it is written has variables of its own, and may be the head of a block.
    let head = format!("{open} {}${PROBE}", &text[cursor.scan.tokens[opener].range.end..cursor.word_start]);
    let rest = text[cursor.offset()..end].trim_start_matches(|c: char| c.is_alphanumeric() || "._".contains(c));
    let closers = cursor.scan.open.iter().rev().map(|frame| match frame.bracket {
        Bracket::Parentheses => ")".to_owned(),
        Bracket::Quotes => if cursor.scan.host_quote == Some('"') { "\\\"" } else { "\"" }.to_owned(),
        Bracket::Delimiters | Bracket::None => format!(" {close}"),
    });
    let forms = [format!("{head}{rest}"), head + &closers.collect::<String>(), mender.plain.clone()];
    let mut with_ends = forms.iter().flat_map(|form| mender.ends().map(move |ends| format!("{form}{ends}")));
    let form = with_ends.find(|form| mender.first_error(&draft, form).is_none() && mender.is_sound(&draft, form));
    Some([&*draft.before, form.as_ref().unwrap_or(&mender.plain), &draft.after].concat())
}

impl Mender<'_> {
    fn ends(&self) -> impl Iterator<Item = String> {
        let end = format!("{} end {}", self.settings.delimiters.open(), self.settings.delimiters.close());
        (0..=MOST_OPEN_BLOCKS).map(move |count| end.repeat(count))
    }

    /// The file with each of the things that may not have been typed yet: quotes, a colon, a comma, a bracket, an `end`.
    fn drafts(&self, before: &str, after: &str, quote: Option<char>) -> Vec<Draft> {
        if self.embedding == Embedding::Text {
            return self
                .ends()
                .map(|ends| Draft { before: before.to_owned(), after: [after, &ends].concat() })
                .collect();
        }
        let (line, rest) = after.split_at(after.find('\n').unwrap_or(after.len()));
        let draft = |opening: &str, closing: String| Draft {
            before: [before, opening].concat(),
            after: [line, &closing, rest].concat(),
        };
        let closing = quote.filter(|quote| !line.contains(*quote)).map(String::from).unwrap_or_default();
        let endings = ["", ",", ": {}", ": {},", "]", "}", " = {}"];
        let unquoted =
            ["'", "': {}"].into_iter().filter(|_| quote.is_none()).map(|closing| draft("'", closing.to_owned()));
        let mut drafts: Vec<_> = endings.iter().map(|ending| draft("", format!("{closing}{ending}"))).collect();
        drafts.splice(1..1, unquoted);
        drafts
    }

    /// The first to parse, as all of them lose one faulty line after another.
    fn least_damaged(&self, mut drafts: Vec<Draft>) -> Option<Draft> {
        for _ in 0..MOST_DROPPED_LINES {
            let mut with_errors = Vec::new();
            for draft in drafts {
                let Some(error) = self.first_error(&draft, &self.plain) else { return Some(draft) };
                with_errors.push((draft, error));
            }
            drafts = with_errors.iter().filter_map(|(draft, error)| self.without_faulty_line(draft, *error)).collect();
        }
        None
    }

    /// A reader often stumbles in the line after the one that is at fault.
    fn without_faulty_line(&self, draft: &Draft, error: usize) -> Option<Draft> {
        let text = [&*draft.before, &self.plain, &draft.after].concat();
        let previous =
            text[..text.floor_char_boundary(error)].rfind('\n').map_or(0, |end| text[..end].trim_end().len());
        let attempts = [previous, error].into_iter().filter_map(|at| self.without_line(draft, &text, at));
        attempts.max_by_key(|attempt| self.first_error(attempt, &self.plain).unwrap_or(usize::MAX))
    }

    /// Spaces take its place, so that offsets can be compared. The line of the probe stays.
    fn without_line(&self, draft: &Draft, text: &str, at: usize) -> Option<Draft> {
        let at = text.floor_char_boundary(at);
        let line =
            text[..at].rfind('\n').map_or(0, |end| end + 1)..text[at..].find('\n').map_or(text.len(), |len| at + len);
        let written = &text[line.clone()];
        if written.contains(PROBE) || written.trim().is_empty() {
            return None;
        }
        let blanked = [&text[..line.start], &" ".repeat(line.len()), &text[line.end..]].concat();
        let (before, rest) = blanked.split_at(draft.before.len());
        Some(Draft { before: before.to_owned(), after: rest[self.plain.len()..].to_owned() })
    }

    /// The offset at which the file as a whole is refused.
    fn first_error(&self, draft: &Draft, form: &str) -> Option<usize> {
        self.read(draft, form).err()
    }

    /// Whether the string with the probe parses too.
    fn is_sound(&self, draft: &Draft, form: &str) -> bool {
        self.read(draft, form).is_ok_and(|roots| {
            roots.iter().find_map(string_with_probe).is_none_or(|string| string_parses(string, self.settings))
        })
    }

    fn read(&self, draft: &Draft, form: &str) -> Result<Vec<Value>, usize> {
        read_roots([&draft.before, form, &draft.after].concat(), self.embedding, self.settings)
    }
}

/// The documents of a file, of which a text template has none; or the offset at which it is refused.
pub(super) fn read_roots(text: String, embedding: Embedding, settings: &Settings) -> Result<Vec<Value>, usize> {
    let (Settings { delimiters, limits, .. }, mut sources) =
        (settings, Sources::starting_at(crate::source::Pos::FIRST));
    let text = sources.place(text).ok_or(0_usize)?;
    let source = sources.add(String::new(), "".into(), text, TextKind::Data);
    if let Embedding::Data(format) = embedding {
        let is_repeatable = |key: &str| delimiters.occur_in(key);
        let reading =
            Reading { opener: Some(delimiters.open()), is_repeatable: &is_repeatable, ..Reading::plain_data(limits) };
        let documents =
            format.read(&source.text, source.start, reading).map_err(|problem| source.offset(problem.0.at.start))?;
        return Ok(documents.into_iter().filter_map(|document| document.root).collect());
    }
    let (string, arena) =
        (Value::text(&**source.text).marked(source.start, crate::value::Style::Unspecified), Bump::new());
    let parsed = Parser::new(&string, delimiters, limits, &arena).text_file();
    parsed.map(|_| Vec::new()).map_err(|error| source.offset(locate(&string, error.span.range(), &sources).start))
}

fn string_parses(string: &Value, settings: &Settings) -> bool {
    let arena = Bump::new();
    let parser = Parser::new(string, &settings.delimiters, &settings.limits, &arena);
    parser.value().is_ok() || parser.key().is_ok()
}

/// Whether the file and all its forms parse.
#[cfg(feature = "cli")]
pub(crate) fn is_well_formed(file: &std::path::Path, text: &str, settings: &Settings) -> bool {
    fn all_parse(value: &Value, settings: &Settings) -> bool {
        let keys = value.as_map().map_or(&[][..], |map| map.keys().as_slice());
        (!settings.delimiters.occur_in(value.str()) || string_parses(value, settings))
            && stack::guard(|| keys.iter().chain(value.parts()).all(|part| all_parse(part, settings)))
    }
    let text = text.trim_start_matches('\u{feff}');
    if crate::load::names_library(file) {
        return Parser::new(&Value::text(text), &settings.delimiters, &settings.limits, &Bump::new()).words().is_ok();
    }
    let embedding = Embedding::of(file, crate::formats::Format::from_path(file).is_some());
    read_roots(text.to_owned(), embedding, settings)
        .is_ok_and(|roots| roots.iter().all(|root| all_parse(root, settings)))
}

fn string_with_probe(value: &Value) -> Option<&Value> {
    let keys = value.as_map().map_or(&[][..], |map| map.keys().as_slice());
    let inside = || stack::guard(|| keys.iter().chain(value.parts()).find_map(string_with_probe));
    Some(value).filter(|value| value.str().contains(PROBE)).or_else(inside)
}
