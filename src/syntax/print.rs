//! A tree as text again, for people to read or for another pair of delimiters.

use super::{Call, Delimiters, Expr, Kind, Path, Special, Start};
use crate::stack;
use crate::value::KeyPath;

/// A macro's arguments are shared, so a small tree can have a vast spelling.
const LONGEST: usize = 1 << 20;

/// In the short spelling, as it would stand inside a form.
pub(crate) fn print_form(expr: &Expr<'_>, delimiters: &Delimiters) -> String {
    let mut printer = Printer { delimiters, out: String::new() };
    printer.word(expr);
    printer.out
}

/// As a whole string.
pub(crate) fn print_text(expr: &Expr<'_>, delimiters: &Delimiters) -> String {
    let mut printer = Printer { delimiters, out: String::new() };
    printer.text(expr, false);
    printer.out
}

/// One node a line, indented by depth.
pub(crate) fn print_tree(expr: &Expr<'_>) -> String {
    let mut lines = Vec::new();
    let mut pending = vec![(0, expr)];
    while let Some((depth, expr)) = pending.pop() {
        let mut children = expr.children();
        let label = match expr.kind {
            Kind::Null => "null".to_owned(),
            Kind::Omit => "omit".to_owned(),
            Kind::Bool(flag) => format!("boolean {flag}"),
            Kind::Int(integer) => format!("number {integer}"),
            Kind::Number(spelling) => format!("number {spelling}"),
            Kind::Word(word, _) => format!("word {word}"),
            Kind::Text(text) => format!("text {text:?}"),
            Kind::Name(name, _) => format!("reference {name}"),
            Kind::Path(Path { start: Start::Root, .. }) => "reference from the root".to_owned(),
            Kind::Path(Path { start: Start::Variables, .. }) => "reference from the variables".to_owned(),
            Kind::Bracketed(_) => "key with brackets".to_owned(),
            Kind::Path(Path { start: Start::Super, .. }) => "reference from super".to_owned(),
            Kind::Path(_) => "reference".to_owned(),
            Kind::Joined(_) | Kind::Padded(_) => "join".to_owned(),
            Kind::Call(call) => call.name().map_or("call".to_owned(), |name| {
                children = call.args();
                format!("call {name}")
            }),
        };
        lines.push(format!("{}{label}", "  ".repeat(depth)));
        pending.extend(children.iter().rev().map(|child| (depth + 1, child)));
    }
    lines.join("\n")
}

struct Printer<'d> {
    delimiters: &'d Delimiters,
    out: String,
}

impl Printer<'_> {
    fn word(&mut self, expr: &Expr<'_>) {
        if self.out.len() > LONGEST {
            return;
        }
        stack::guard(|| match expr.kind {
            Kind::Null => self.out += "null",
            Kind::Omit => self.out += "$omit",
            Kind::Bool(flag) => self.out += &flag.to_string(),
            Kind::Int(integer) => self.out += &integer.to_string(),
            Kind::Number(word) | Kind::Word(word, _) => self.out += word,
            Kind::Name(name, _) => self.out.extend(["$", name]),
            Kind::Path(path) => self.path(path),
            Kind::Bracketed(_) => self.segment(expr),
            Kind::Call(call) if !call.is_block => {
                self.out.push('(');
                self.words(call.items);
                self.out.push(')');
            }
            Kind::Text(_) | Kind::Joined(_) | Kind::Padded(_) | Kind::Call(_) => {
                self.out.push('"');
                self.text(expr, true);
                self.out.push('"');
            }
        });
    }

    fn words(&mut self, words: &[Expr<'_>]) {
        for (n, word) in words.iter().enumerate() {
            self.out += if n == 0 { "" } else { " " };
            self.word(word);
        }
    }

    fn path(&mut self, path: &Path<'_>) {
        match path.start {
            Start::Scope(_) => self.out += "$",
            Start::Root => self.out += "$.",
            Start::Variables => self.out += "$$.",
            Start::Super => self.out += "$super",
            Start::Value(subject) => {
                self.out += "(get ";
                self.words(&[&[*subject], path.segments].concat());
                return self.out.push(')');
            }
        }
        for (n, segment) in path.segments.iter().enumerate() {
            self.out += if n > 0 || matches!(path.start, Start::Super) { "." } else { "" };
            self.segment(segment);
        }
    }

    fn segment(&mut self, segment: &Expr<'_>) {
        match segment.kind {
            Kind::Text(reserved @ ("super" | "omit")) => self.out.extend(["\"", reserved, "\""]),
            Kind::Text(key) => self.out += &KeyPath::segment(key),
            Kind::Bracketed([key, choices @ ..]) => {
                let mut written = |part: &Expr<'_>, before, after| {
                    self.out += before;
                    if !matches!(part.kind, Kind::Null) {
                        self.segment(part);
                        self.out += after;
                    }
                };
                written(key, "", "");
                for [field, value] in choices.as_chunks().0 {
                    written(field, "[", "=");
                    written(value, "", "]");
                }
            }
            _ => self.tag("", std::slice::from_ref(segment)),
        }
    }

    fn tag(&mut self, lead: &str, words: &[Expr<'_>]) {
        self.out.extend([self.delimiters.open(), " ", lead]);
        self.words(words);
        self.out.extend([" ", self.delimiters.close()]);
    }

    fn text(&mut self, expr: &Expr<'_>, is_quoted: bool) {
        match expr.kind {
            _ if self.out.len() > LONGEST => {}
            Kind::Text(text) if is_quoted => {
                let escaped = text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n").replace('\r', r"\r");
                for (n, piece) in self.delimiters.split_at_forms(&escaped).enumerate() {
                    self.out.extend([if n == 0 { "" } else { "\\" }, piece]);
                }
            }
            Kind::Text(text) => self.out += &self.delimiters.escape(text),
            Kind::Joined(pieces) | Kind::Padded(pieces) => {
                for piece in pieces {
                    if !is_quoted && !matches!(piece.kind, Kind::Text(_)) {
                        let backslashes = self.out.len() - self.out.trim_end_matches('\\').len();
                        self.out += &"\\".repeat(backslashes);
                    }
                    stack::guard(|| self.text(piece, is_quoted));
                }
            }
            Kind::Call(call) if call.is_block => self.block(call, is_quoted),
            Kind::Call(call) if call.items.len() > 1 => self.tag("", call.items),
            Kind::Word(word, _) => self.out += word,
            _ => self.tag("", std::slice::from_ref(expr)),
        }
    }

    fn block(&mut self, call: &Call<'_>, is_quoted: bool) {
        let tag_len = call.special.and_then(Special::tag_len).unwrap_or(0);
        let Some((tag, mut bodies)) = call.items.split_at_checked(1 + tag_len) else { return };
        self.tag("", tag);
        while let [body, rest @ ..] = bodies {
            self.text(body, is_quoted);
            bodies = rest;
            match rest {
                [] => self.tag("end", &[]),
                [_] => self.tag("else", &[]),
                [condition, after @ ..] => {
                    self.tag("elif ", &[*condition]);
                    bodies = after;
                }
            }
        }
    }
}
