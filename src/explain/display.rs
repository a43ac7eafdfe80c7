//! An explanation for people, and for tools.

use std::fmt::{self, Display, Formatter};

use serde::{Serialize, Serializer};

use super::{Definition, Explanation, Read, ReadKind, Status};
use crate::error::{Location, excerpt, printable};
use crate::formats::{Format, write_compact_json};
use crate::limits::Limits;
use crate::secrecy::MASK;
use crate::value::Value;

impl Status {
    fn name(self) -> &'static str {
        match self {
            Self::Won => "won",
            Self::Merged => "merged",
            Self::Overridden => "overridden",
            Self::GaveNothing => "gave-nothing",
        }
    }
}

impl ReadKind {
    fn name(self) -> &'static str {
        match self {
            Self::Key => "key",
            Self::File => "file",
            Self::Env => "env",
        }
    }
}

fn one_line(value: &Value) -> String {
    if value.as_str() == Some(MASK) {
        return MASK.to_owned();
    }
    write_compact_json(value, &Limits::default()).unwrap_or_else(|_| format!("{value:?}"))
}

fn equals(value: Option<&Value>) -> String {
    value.map(|value| format!(" = {}", excerpt(&one_line(value)))).unwrap_or_default()
}

fn place(location: Option<&Location>) -> String {
    location.map(|location| format!("{}:{}", location.file(), location.line())).unwrap_or_default()
}

impl Display for Explanation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.document_number, self.document_name.as_deref().map(printable)) {
            (Some(number), Some(name)) => writeln!(f, "# document {number}: {name}")?,
            (Some(number), None) => writeln!(f, "# document {number}")?,
            (None, Some(name)) => writeln!(f, "# {name}")?,
            (None, None) => {}
        }
        if self.value.parts().is_empty() {
            writeln!(f, "{} = {}", self.path, one_line(&self.value))?;
        } else {
            writeln!(f, "{} =", self.path)?;
            let yaml = self.value.to_text(Format::Yaml).unwrap_or_else(|error| error.to_string());
            yaml.lines().try_for_each(|line| writeln!(f, "  {line}"))?;
        }
        writeln!(f)?;
        let width = self
            .definitions
            .iter()
            .chain(&self.made_by)
            .map(|written| place(written.location.as_ref()).chars().count())
            .max()
            .unwrap_or(0)
            .min(200);
        let mut line = |label: &str, written: &Definition| {
            writeln!(f, "{label:<13}{:width$}  {}", place(written.location.as_ref()), excerpt(&written.text))
        };
        for definition in &self.definitions {
            let label = match definition.status {
                Status::Won => "defined at",
                Status::Merged => "merged into",
                Status::Overridden => "overrides",
                Status::GaveNothing => "nothing from",
            };
            line(label, definition)?;
        }
        self.made_by.iter().try_for_each(|maker| line("made by", maker))?;
        for variable in &self.variables {
            writeln!(f, "{:<13}{}{}", "with", variable.name, equals(variable.value.as_ref()))?;
        }
        if !self.reads.is_empty() {
            writeln!(f, "\nreads")?;
        }
        write_tree(f, &self.reads, "")
    }
}

fn write_tree(f: &mut Formatter<'_>, reads: &[Read], indent: &str) -> fmt::Result {
    for (n, read) in reads.iter().enumerate() {
        let (branch, trunk) = if n + 1 == reads.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        let kind = if read.kind == ReadKind::Key { String::new() } else { format!("{} ", read.kind.name()) };
        let value = if read.kind == ReadKind::Env && read.value.is_none() {
            " is not set".to_owned()
        } else {
            equals(read.value.as_ref())
        };
        let cut = if read.is_cut { " …" } else { "" };
        writeln!(f, "{indent}{branch}{kind}{}{value}  ({}){cut}", read.name, place(read.location.as_ref()))?;
        write_tree(f, &read.reads, &format!("{indent}{trunk}"))?;
    }
    Ok(())
}

fn object<const N: usize>(fields: [(&str, Value); N], location: Option<&Location>) -> Value {
    let place = [
        ("file", location.map(Location::file).into()),
        ("line", location.map(Location::line).into()),
        ("column", location.map(Location::column).into()),
    ];
    fields.into_iter().chain(place).collect()
}

fn read_data(read: &Read) -> Value {
    let fields = [
        ("kind", read.kind.name().into()),
        ("name", read.name.as_str().into()),
        ("value", read.value.clone().into()),
        ("reads", read.reads.iter().map(read_data).collect()),
        ("cut", read.is_cut.into()),
    ];
    object(fields, read.location.as_ref())
}

impl Explanation {
    /// The data that `Serialize` gives, with numbers still as they were spelled.
    #[must_use]
    pub fn to_value(&self) -> Value {
        let definition = |written: &Definition| {
            object(
                [("status", written.status.name().into()), ("text", written.text.as_str().into())],
                written.location.as_ref(),
            )
        };
        let variables = self.variables.iter().map(|variable| {
            Value::from_iter([("name", variable.name.as_str().into()), ("value", Value::from(variable.value.clone()))])
        });
        let document = self.document_number.map(|number| ("document", number.into()));
        document
            .into_iter()
            .chain(self.document_name.as_deref().map(|name| ("document_name", name.into())))
            .chain([
                ("path", self.path.as_str().into()),
                ("value", self.value.clone()),
                ("definitions", self.definitions.iter().map(definition).collect()),
                (
                    "made_by",
                    self.made_by
                        .as_ref()
                        .map(|maker| object([("text", maker.text.as_str().into())], maker.location.as_ref()))
                        .into(),
                ),
                ("variables", variables.collect()),
                ("reads", self.reads.iter().map(read_data).collect()),
            ])
            .collect()
    }
}

impl Serialize for Explanation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_value().serialize(serializer)
    }
}
