//! JSON in, with comments and trailing commas, keeping positions and number spellings.

use std::sync::Arc;

use ecow::EcoString;

use super::unescaped_len;
use crate::error::{Problem, lookalike_help};
use crate::formats::builder::Reading;
use crate::source::Pos;
use crate::stack;
use crate::value::{Keys, Style, Value};

/// Records in a list mostly repeat one set of keys, and hold a few other sets inside.
const REMEMBERED_SHAPES: usize = 8;

pub(in crate::formats) fn read(text: &str, start: Pos, reading: Reading<'_>) -> Result<Option<Value>, Problem> {
    let mut reader =
        Reader { text, at: 0, start, reading, count: 0, keys: Vec::new(), values: Vec::new(), shapes: Vec::new() };
    if reader.next_token()?.is_none() {
        return Ok(None);
    }
    let root = reader.value(0)?;
    match reader.next_token()? {
        None => Ok(Some(root)),
        Some(_) => Err(reader.expected("the end of the file")),
    }
}

struct Reader<'t> {
    text: &'t str,
    at: usize,
    start: Pos,
    reading: Reading<'t>,
    count: usize,
    /// The parts of every collection that is open, so that each is allocated once, at its size.
    keys: Vec<Value>,
    values: Vec<Value>,
    shapes: Vec<Arc<Keys>>,
}

impl Reader<'_> {
    fn pos(&self) -> Pos {
        self.start.plus(self.at)
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[cold]
    fn expected(&self, what: &str) -> Problem {
        let found = self.text.get(self.at..).and_then(|rest| rest.chars().next());
        let ending = if found.is_none() { ", but the file ends" } else { "" };
        let problem = Problem::syntax(format!("invalid JSON: expected {what}{ending}")).at(self.pos());
        match found.and_then(lookalike_help) {
            Some(help) => problem.help(help),
            None if found == Some('\'') => problem.help("JSON strings take double quotes"),
            None if found == Some('%') => problem.help("a form stands inside a string: put it in double quotes"),
            None => problem,
        }
    }

    /// Skips whitespace and comments, and gives the byte after them.
    fn next_token(&mut self) -> Result<Option<u8>, Problem> {
        loop {
            match self.peek() {
                Some(b' ' | b'\n' | b'\t' | b'\r') => self.at += 1,
                Some(b'/') => self.comment()?,
                other => return Ok(other),
            }
        }
    }

    #[cold]
    fn comment(&mut self) -> Result<(), Problem> {
        let rest = &self.text[self.at..];
        if rest.starts_with("//") {
            self.at += rest.find('\n').unwrap_or(rest.len());
        } else if let Some(inside) = rest.strip_prefix("/*") {
            self.at += inside.find("*/").ok_or_else(|| self.expected("`*/` to end this comment"))? + 4;
        } else {
            return Err(self.expected("`//` or `/*`"));
        }
        Ok(())
    }

    fn value(&mut self, depth: usize) -> Result<Value, Problem> {
        let token = self.next_token()?;
        let pos = self.pos();
        let mut word = |word: &str, value: Value| {
            if !self.text[self.at..].starts_with(word) {
                return Err(self.expected("a value"));
            }
            self.at += word.len();
            Ok(value)
        };
        let scalar = match token {
            Some(b'"') => return self.string(),
            Some(b'{') => return stack::guard(|| self.object(depth + 1)),
            Some(b'[') => return stack::guard(|| self.array(depth + 1)),
            Some(b't') => word("true", true.into()),
            Some(b'f') => word("false", false.into()),
            Some(b'n') => word("null", Value::NULL),
            Some(b'-' | b'0'..=b'9') => self.number(),
            _ => Err(self.expected("a value")),
        };
        Ok(scalar?.marked(pos, Style::Unspecified))
    }

    /// Reads `part` for each item or entry up to `closer`, and gives their values.
    fn parts(
        &mut self,
        closer: u8,
        depth: usize,
        part: impl Fn(&mut Self) -> Result<Value, Problem>,
    ) -> Result<Vec<Value>, Problem> {
        let (opened, first) = (self.pos(), self.values.len());
        self.reading.check_depth(depth, opened)?;
        self.at += 1;
        while self.next_token()? != Some(closer) {
            let value = part(self)?;
            self.values.push(value);
            self.count += 1;
            self.reading.check_count(self.values.len() - first, opened)?;
            match self.next_token()? {
                Some(b',') => self.at += 1,
                Some(byte) if byte == closer => break,
                _ => {
                    let problem = self.expected(&format!("`,` or `{}`", char::from(closer)));
                    return Err(problem.related("opened here", opened));
                }
            }
        }
        self.at += 1;
        self.reading.check_total(self.count, opened)?;
        Ok(self.values.drain(first..).collect())
    }

    fn array(&mut self, depth: usize) -> Result<Value, Problem> {
        let pos = self.pos();
        let items = self.parts(b']', depth, |reader| reader.value(depth))?;
        self.reading.list(items, pos, Style::Unspecified)
    }

    fn object(&mut self, depth: usize) -> Result<Value, Problem> {
        let (pos, first_key) = (self.pos(), self.keys.len());
        let values = self.parts(b'}', depth, |reader| {
            if reader.peek() != Some(b'"') {
                return Err(reader.expected("a key in double quotes"));
            }
            let key = reader.string()?;
            reader.keys.push(key);
            if reader.next_token()? != Some(b':') {
                return Err(reader.expected("`:`"));
            }
            reader.at += 1;
            reader.value(depth)
        })?;
        let keys = self.shape(first_key)?;
        self.reading.map(keys, values, pos, Style::Unspecified)
    }

    /// The keys read since `first`. Shared keys have no position: their values' stand in.
    fn shape(&mut self, first: usize) -> Result<Arc<Keys>, Problem> {
        let names = || self.keys[first..].iter().map(Value::str);
        let len = self.keys.len() - first;
        let is_same =
            |shape: &Arc<Keys>| shape.as_slice().len() == len && shape.as_slice().iter().map(Value::str).eq(names());
        let Some(at) = self.shapes.iter().rposition(is_same) else {
            let may_be_form = self.reading.opener.is_some_and(|opener| names().any(|name| name.contains(opener)));
            let keys = self.reading.keys(self.keys.drain(first..).collect())?;
            if !may_be_form {
                if self.shapes.len() == REMEMBERED_SHAPES {
                    self.shapes.remove(0);
                }
                self.shapes.push(Arc::clone(&keys));
            }
            return Ok(keys);
        };
        if self.shapes[at].as_slice().first().is_some_and(|key| key.pos().known().is_some()) {
            self.shapes[at] = Keys::new(names().map(Value::text).collect());
        }
        self.keys.truncate(first);
        Ok(Arc::clone(&self.shapes[at]))
    }

    fn unescaped(&mut self) -> &str {
        let from = self.at;
        self.at += unescaped_len(&self.text.as_bytes()[from..]);
        &self.text[from..self.at]
    }

    fn string(&mut self) -> Result<Value, Problem> {
        let pos = self.pos();
        self.at += 1;
        let mut text = EcoString::from(self.unescaped());
        if self.peek() != Some(b'"') {
            self.rest_of_string(&mut text, pos)?;
        }
        self.at += 1;
        Ok(Value::text(text).marked(pos, Style::Escaped))
    }

    fn rest_of_string(&mut self, text: &mut EcoString, opened: Pos) -> Result<(), Problem> {
        loop {
            match self.peek() {
                Some(b'"') => return Ok(()),
                Some(b'\\') => text.push(self.escape()?),
                Some(b'\n') | None => {
                    return Err(Problem::syntax("invalid JSON: this string is not closed").at(opened));
                }
                Some(_) => {
                    return Err(self.expected("an escape such as `\\t` in place of this control character"));
                }
            }
            text.push_str(self.unescaped());
        }
    }

    fn escape(&mut self) -> Result<char, Problem> {
        let character = match self.text.as_bytes().get(self.at + 1) {
            Some(b'u') => return self.unicode_escape(),
            Some(&byte @ (b'"' | b'\\' | b'/')) => char::from(byte),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => {
                return Err(self.expected("an escape that JSON knows").help("a backslash is written `\\\\`"));
            }
        };
        self.at += 2;
        Ok(character)
    }

    fn unicode_escape(&mut self) -> Result<char, Problem> {
        let unit = |at: usize| {
            let digits = self.text.get(at..at + 6)?.strip_prefix("\\u")?;
            u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
        };
        let first = unit(self.at).ok_or_else(|| self.expected("four hexadecimal digits after `\\u`"))?;
        let decoded = char::decode_utf16(std::iter::once(first).chain(unit(self.at + 6))).next();
        let character = decoded.and_then(Result::ok).ok_or_else(|| self.expected("both halves of a surrogate pair"))?;
        self.at += 6 * character.len_utf16();
        Ok(character)
    }

    fn number(&mut self) -> Result<Value, Problem> {
        let from = self.at;
        self.skip_one_of(b"-");
        if !self.skip_one_of(b"0") {
            self.digits()?;
        } else if self.peek().is_some_and(|byte| byte.is_ascii_digit()) {
            self.at = from;
            return Err(self.expected("a number without a leading zero").help("put it in quotes to keep the zero"));
        }
        if self.skip_one_of(b".") {
            self.digits()?;
        }
        if self.skip_one_of(b"eE") {
            self.skip_one_of(b"+-");
            self.digits()?;
        }
        Ok(Value::spelled(&self.text[from..self.at]))
    }

    fn skip_one_of(&mut self, bytes: &[u8]) -> bool {
        let found = self.peek().is_some_and(|byte| bytes.contains(&byte));
        self.at += usize::from(found);
        found
    }

    fn digits(&mut self) -> Result<(), Problem> {
        let from = self.at;
        while self.peek().is_some_and(|byte| byte.is_ascii_digit()) {
            self.at += 1;
        }
        if self.at == from { Err(self.expected("a digit")) } else { Ok(()) }
    }
}
