//! Versions, in the order of Semantic Versioning but spelled as loosely as tags and clusters spell them.

use std::cmp::Ordering;

use crate::error::{ErrorKind, Problem};
use crate::eval::{Builtin, Evaluated, Flow, Invocation, Item, LazyValue};
use crate::value::Value;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "version-is VERSION TESTS",
        "Whether a version passes all the tests, which commas or spaces separate; `||` separates alternatives. A test is \
         `=`, `!=`, `<`, `<=`, `>`, `>=`, `^` or `~` and a version. `^1.2` goes up to 2, `^0.2` up to 0.3, and `~1.2.3` up to 1.3. \
         A leading `v` and a `+build` do not count, missing numbers are 0, and `1.0-rc.1` comes before `1.0`. There is a \
         warning where Helm would answer otherwise.",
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

    /// Its first `count` numbers.
    fn leading(&self, count: usize) -> impl Iterator<Item = u64> {
        self.numbers.iter().copied().chain(std::iter::repeat(0)).take(count)
    }
}

struct Test {
    holds: fn(Ordering) -> bool,
    bound: Version,
    /// How many numbers the bound is written with.
    written: usize,
    /// How many of them a version must share, for `^` and `~`.
    fixed: usize,
}

impl Test {
    /// Those that commas or spaces separate. `None` if one is no test.
    fn all_in(text: &str) -> Option<Vec<Self>> {
        let mut tests = Vec::new();
        for part in text.split(',') {
            let mut rest = Some(part.trim());
            while let Some(text) = rest {
                let (operator, after) = text.split_at(text.find(|c| !"=!<>^~".contains(c))?);
                let (bound, more) =
                    after.trim_start().split_once(' ').map_or((after, None), |(bound, more)| (bound, Some(more)));
                tests.push(Self::new(operator, bound)?);
                rest = more.map(str::trim_start);
            }
        }
        Some(tests)
    }

    fn new(operator: &str, text: &str) -> Option<Self> {
        let (bound, written) = (Version::parse(text)?, text.split(['-', '+']).next()?.split('.').count());
        let first_nonzero = bound.numbers.iter().position(|number| *number > 0);
        let (holds, fixed): (fn(Ordering) -> bool, _) = match operator {
            "=" | "==" => (Ordering::is_eq, 0),
            "!=" => (Ordering::is_ne, 0),
            "<" => (Ordering::is_lt, 0),
            "<=" => (Ordering::is_le, 0),
            ">" => (Ordering::is_gt, 0),
            ">=" => (Ordering::is_ge, 0),
            "^" => (Ordering::is_ge, first_nonzero.map_or(written, |at| at + 1)),
            "~" | "~>" => (Ordering::is_ge, written.min(2)),
            _ => return None,
        };
        Some(Self { holds, bound, written, fixed })
    }

    fn passes(&self, version: &Version) -> bool {
        (self.holds)(version.cmp(&self.bound)) && version.leading(self.fixed).eq(self.bound.leading(self.fixed))
    }

    /// There, a missing number stands for any.
    fn passes_in_helm(&self, version: &Version) -> bool {
        let is_within = self.written < 3 && version.leading(self.written).eq(self.bound.leading(self.written));
        // And `~0.0.0` stands for all.
        let is_all = self.bound.numbers.is_empty() && (self.written, self.fixed) == (3, 2);
        if is_all || is_within && *version > self.bound { (self.holds)(Ordering::Equal) } else { self.passes(version) }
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
    let alternatives = tests.split("||").map(Test::all_in).collect::<Option<Vec<_>>>().ok_or_else(|| {
        let problem = Problem::invalid("each test is `=`, `!=`, `<`, `<=`, `>`, `>=`, `^` or `~` and a version");
        call.fail(problem.help("for a range such as `1.x`, write \"^1\" or \">= 1, < 2\"")).at(call.span(1))
    })?;
    let passes = alternatives.iter().any(|tests| tests.iter().all(|test| test.passes(&version)));
    let is_admitted =
        |tests: &[Test]| version.stage == Stage::Release || tests.iter().any(|test| test.bound.stage != Stage::Release);
    let in_helm =
        alternatives.iter().any(|tests| is_admitted(tests) && tests.iter().all(|test| test.passes_in_helm(&version)));
    if passes != in_helm {
        call.machine.warn_of_slip_with(ErrorKind::Conversion, call.span(1), || {
            let help = if alternatives.iter().any(|tests| is_admitted(tests)) {
                "a missing number is 0 here, and any number there; write all three"
            } else {
                "there, a pre-release passes only a bound that has one; to admit them, end the bound in `-0`"
            };
            Problem::new(ErrorKind::Conversion, "Helm and npm would give the other answer for this version").help(help)
        });
    }
    Ok(passes.into())
}

fn sort_versions<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let with_version = |val| Ok((version(call, &val)?, val));
    let mut items = call.evaluated_items(0)?.into_iter().map(with_version).collect::<Evaluated<'a, Vec<_>>>()?;
    call.machine.spend(items.len() * items.len().max(1).ilog2() as usize)?;
    items.sort_by(|(a, _), (b, _)| a.cmp(b));
    call.machine.make_list(items.into_iter().map(|(_, val)| Item::Ready(val)).collect())
}
