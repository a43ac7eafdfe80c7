//! Regular expressions.

use std::cell::OnceCell;
use std::rc::Rc;

use regex::{Regex, RegexBuilder};

use super::pattern_probe::Probe;
use crate::error::{ErrorKind, Problem};
use crate::eval::{Builtin, Evaluated, Invocation, LazyValue};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "matches TEXT PATTERN",
        "Whether a regular expression matches anywhere in the text. The syntax is that of Rust's `regex` crate.",
        (r"matches web01 '^web\d+$'", "true"),
        |call| {
            let (text, pattern) = (call.text(0)?, pattern(call)?);
            call.machine.spend(pattern.steps_for(&text))?;
            pattern.probe(call, &text, 0, false)?;
            Ok(pattern.regex.is_match(&text).into())
        },
    ),
    Builtin::new(
        "regex-find TEXT PATTERN [GROUP]",
        "The first match, or what the group of this number or name matched in it. If there is none, the result is absent.",
        (r"regex-find web-042 '\d+'", "\"042\""),
        find,
    ),
    Builtin::new(
        "regex-replace TEXT PATTERN NEW",
        "Replaces every match. In NEW, `$1` or `${name}` is what a group matched, and `$$` a dollar sign.",
        (r"regex-replace v1.2 '(\d)\.(\d)' '$2.$1'", "\"v2.1\""),
        replace,
    ),
];

/// The sizes that a pattern is allowed to compile to, smallest first. The work of compiling it and the
/// worst case of a search both grow with that size, which the crate tells only by refusing.
const SIZES: [usize; 4] = [1 << 12, 1 << 17, 1 << 20, 10 << 20];

/// Even if each match in so short a text is read to the end, that takes no more than is counted for a match anyway.
const SHORT_TEXT: usize = 256;

fn cache_size(size: usize) -> usize {
    size.max(1 << 16)
}

struct Pattern {
    regex: Regex,
    size: usize,
    len: usize,
    has_counts: bool,
    probe: OnceCell<Option<Probe>>,
}

impl Pattern {
    fn steps_for(&self, text: &str) -> usize {
        // Unicode classes make a pattern large without making it slow, but repetition multiplies its states.
        5 + text.len().saturating_mul(self.size / (1 << 13) + self.len / 16 + 1)
    }

    /// Counts the search from `start` before it is made, if it could take more than `steps_for` says. `is_repeated` if
    /// each match will start another.
    fn probe<'a>(&self, call: &Invocation<'_, 'a>, text: &str, start: usize, is_repeated: bool) -> Evaluated<'a, ()> {
        let may_read_far = is_repeated && text.len() - start > SHORT_TEXT;
        if !self.has_counts && !may_read_far {
            return Ok(());
        } else if self.probe.get().is_none() {
            call.machine.try_claim_memory(self.size)?;
        }
        let probe = self.probe.get_or_init(|| Probe::of(self.regex.as_str(), cache_size(self.size)));
        call.machine.spend(probe.as_ref().map_or(0, |probe| probe.steps(text, start)))
    }
}

fn pattern<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, Rc<Pattern>> {
    let source = call.text(1)?;
    call.machine.memo(&source, || {
        for size in SIZES {
            call.machine.spend(2_000 + size / 2 + source.len() * 200)?;
            call.machine.try_claim_memory(2 * size + source.len() * 200)?;
            match RegexBuilder::new(&source).size_limit(size).dfa_size_limit(cache_size(size)).build() {
                Ok(regex) => {
                    let (len, has_counts) = (source.len(), source.contains('{'));
                    return Ok(Pattern { regex, size, len, has_counts, probe: OnceCell::new() });
                }
                Err(regex::Error::Syntax(report)) => {
                    // The report's earlier lines quote the pattern, which may be computed.
                    let reason = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
                    return Err(call
                        .fail(Problem::invalid(format!("invalid regular expression: {reason}")))
                        .at(call.span(1)));
                }
                Err(_) => {}
            }
        }
        Err(call.invalid(1, "this regular expression is too large"))
    })
}

fn find<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let (text, pattern) = (call.text(0)?, pattern(call)?);
    let group = call.optional(2, Invocation::text)?.map_or(Some(0), |name| group_number(&pattern.regex, &name));
    let group = group.ok_or_else(|| call.invalid(2, "the pattern has no such group"))?;
    call.machine.spend(pattern.steps_for(&text) + 10 * pattern.regex.captures_len())?;
    pattern.probe(call, &text, 0, false)?;
    if let Some(found) = pattern.regex.captures(&text).and_then(|groups| groups.get(group)) {
        return call.accept(found.as_str().into());
    }
    let problem = Problem::new(ErrorKind::Missing, "the pattern finds nothing in this text");
    call.absent(|| call.fail(problem.help("to do without it, add `| default …`")))
}

fn group_number(regex: &Regex, name: &str) -> Option<usize> {
    match name.parse() {
        Ok(number) => (number < regex.captures_len()).then_some(number),
        Err(_) => regex.capture_names().position(|known| known == Some(name)),
    }
}

fn replace<'a>(call: &Invocation<'_, 'a>) -> Evaluated<'a, LazyValue<'a>> {
    let (text, pattern, new) = (call.text(0)?, pattern(call)?, call.text(2)?);
    check_groups(call, &pattern.regex, &new)?;
    let groups_used = new.matches('$').count();
    call.machine.spend(pattern.steps_for(&text))?;
    pattern.probe(call, &text, 0, true)?;
    call.machine.build_text(|| {
        let (mut copied, mut replacement) = (0, String::new());
        for groups in pattern.regex.captures_iter(&text) {
            let whole = groups.get_match();
            call.machine.spend(10 + groups.len() + groups_used)?;
            call.machine.try_claim_memory(groups_used.saturating_mul(whole.len()))?;
            replacement.clear();
            groups.expand(&new, &mut replacement);
            call.machine.push_text(&text[copied..whole.start()])?;
            call.machine.push_text(&replacement)?;
            copied = whole.end();
            pattern.probe(call, &text, copied, true)?;
        }
        call.machine.push_text(&text[copied..])
    })
}

/// The crate puts nothing in place of a group that does not exist, which would eat nginx's `$host`.
fn check_groups<'a>(call: &Invocation<'_, 'a>, regex: &Regex, new: &str) -> Evaluated<'a, ()> {
    for after in new.split("$$").flat_map(|piece| piece.split('$').skip(1)) {
        call.machine.spend(regex.captures_len())?;
        let bare = || after.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default();
        let name =
            after.strip_prefix('{').and_then(|braced| braced.split_once('}')).map_or_else(bare, |(name, _)| name);
        if !name.is_empty() && group_number(regex, name).is_none() {
            let problem = Problem::invalid("the replacement names a group that the pattern does not have");
            return Err(call
                .fail(problem.help("write `${1}` before a letter, digit or `_`, and `$$` for a dollar sign"))
                .at(call.span(2)));
        }
    }
    Ok(())
}
