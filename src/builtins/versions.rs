//! Versions, in the order of Semantic Versioning but spelled as loosely as tags and clusters spell them.

use std::cmp::Ordering;

use crate::error::Problem;
use crate::eval::{Builtin, Evaluated, Flow, Invocation, Item, LazyValue};
use crate::value::Value;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "version-is VERSION TESTS",
        "Whether a version passes all the tests, which commas separate; `||` separates alternatives. A test is \
         `=`, `!=`, `<`, `<=`, `>` or `>=` and a version. A leading `v` and a `+build` do not count, missing numbers \
         are 0, and `1.0-rc.1` comes before `1.0`.",
        ("version-is v1.10.2 \">= 1.9, < 2\"", "true"),
        version_is,
    ),
    Builtin::new(
        "sort-versions LIST",
        "From the oldest to the newest, in the order of `version-is`. After the dash, only a number between dots \
         counts as one: `rc.2` comes before `rc.10`, but `rc10` before `rc2`.",
        ("list v1.10 v1.9 v1.10-rc.1 | sort-versions", r#"["v1.9","v1.10-rc.1","v1.10"]"#),
        sort_versions,
    )
    .flowing(Flow::Moves),
];

/// The fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Version {
    /// Without the zeros at the end, so that `1.2` is `1.2.0`.
    numbers: Vec<u64>,
    stage: Stage,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    PreRelease(Vec<Identifier>),
    Release,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Identifier {
    Number(u64),
    Word(String),
}

impl Version {
    fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let text = text.strip_prefix(['v', 'V']).unwrap_or(text);
        if !text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-+_".contains(&byte)) {
            return None;
        }
        let release = text.split('+').next()?;
        let identifier = |word: &str| {
            (!word.is_empty()).then(|| word.parse().map_or_else(|_| Identifier::Word(word.into()), Identifier::Number))
        };
        let (numbers, stage) = match release.split_once('-') {
            Some((numbers, words)) => {
                (numbers, Stage::PreRelease(words.split('.').map(identifier).collect::<Option<_>>()?))
            }
            None => (release, Stage::Release),
        };
        let mut numbers: Vec<_> = numbers.split('.').map(|number| number.parse().ok()).collect::<Option<_>>()?;
        while numbers.pop_if(|last| *last == 0).is_some() {}
        Some(Self { numbers, stage })
    }

    /// `None` if `test` is none.
    fn passes(&self, test: &str) -> Option<bool> {
        let test = test.trim();
        let (operator, bound) = test.split_at(test.find(|c| !"=!<>".contains(c))?);
        let holds = match operator {
            "=" | "==" => Ordering::is_eq,
            "!=" => Ordering::is_ne,
            "<" => Ordering::is_lt,
            "<=" => Ordering::is_le,
            ">" => Ordering::is_gt,
            ">=" => Ordering::is_ge,
            _ => return None,
        };
        Some(holds(self.cmp(&Self::parse(bound)?)))
    }
}

/// `val` is the first argument, or an item of it.
fn version<'a>(call: &Invocation<'_, 'a>, val: &LazyValue<'a>) -> Evaluated<'a, Version> {
    let text = val.as_data().and_then(Value::to_spelling).ok_or_else(|| call.mismatch(0, "a version", val))?;
    call.machine.try_claim_memory(64 + 16 * text.len())?;
    Version::parse(&text).ok_or_else(|| {
        let problem =
            Problem::invalid("this is not a version").help("a version is like `1.10`, `v2.4.0` or `3.0-rc.1`");
        call.fail(problem).at(call.span(0))
    })
}

fn version_is<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let (version, tests) = (version(call, &call.args[0])?, call.text(1)?);
    call.machine.try_claim_memory(32 * tests.len())?;
    // Every test is read, so that a bad one is an error whatever the version.
    let passes_all = |tests: &str| tests.split(',').try_fold(true, |all, test| Some(all & version.passes(test)?));
    let passes = tests.split("||").try_fold(false, |any, tests| Some(any | passes_all(tests)?));
    let refusal = || {
        let problem = Problem::invalid("each test is `=`, `!=`, `<`, `<=`, `>` or `>=` and a version");
        call.fail(problem.help("for a range such as `^1.2` or `1.x`, write \">= 1.2, < 2\"")).at(call.span(1))
    };
    Ok(passes.ok_or_else(refusal)?.into())
}

fn sort_versions<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let with_version = |val| Ok((version(call, &val)?, val));
    let mut items = call.evaluated_items(0)?.into_iter().map(with_version).collect::<Evaluated<'a, Vec<_>>>()?;
    call.machine.spend(items.len() * items.len().max(1).ilog2() as usize)?;
    items.sort_by(|(a, _), (b, _)| a.cmp(b));
    call.machine.make_list(items.into_iter().map(|(_, val)| Item::Ready(val)).collect())
}
