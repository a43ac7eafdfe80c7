//! From the validator's errors to what a person is told: our own words, and of alternatives the one that was meant.
//!
//! What is quoted here comes from the schema, or is a key.

use std::cmp::Reverse;

use jsonschema::error::{TypeKind, ValidationErrorKind as Kind};
use jsonschema::{JsonType, ValidationError};

use crate::error::excerpt;
use crate::value::{Value, ValueKind};

/// More alternatives than this are not read.
const MOST_LISTED: usize = 12;

#[derive(Clone)]
pub(super) struct Misfit {
    /// Keys and positions, from the top of the document.
    pub(super) path: Vec<String>,
    pub(super) reason: Reason,
    pub(super) rule: Rule,
}

/// Where the keyword is that has refused a value.
#[derive(Clone)]
pub(super) struct Rule {
    /// With the pointer as its fragment, if the crate knows the document.
    pub(super) uri: Option<String>,
    pub(super) pointer: String,
}

#[derive(Clone)]
pub(super) enum Reason {
    /// Any of these would do.
    Expected(Vec<Expectation>),
    /// Any of these keys would do.
    Missing(Vec<String>),
    /// The last step of the path is a key that the schema does not have.
    UnknownKey,
    /// What is wrong with the name of a key of this map.
    BadKey(String),
    /// The positions of the alternatives that fit, where only one may.
    Several(Vec<usize>),
    Other(String),
}

#[derive(Clone, PartialEq)]
pub(super) enum Expectation {
    Type(JsonType),
    Exactly(serde_json::Value),
    Described(String),
}

/// The steps of a JSON pointer.
pub(super) fn steps(pointer: &str) -> impl Iterator<Item = String> {
    pointer.split('/').skip(1).map(|step| step.replace("~1", "/").replace("~0", "~"))
}

pub(super) fn part<'v>(value: &'v Value, step: &str) -> Option<&'v Value> {
    value.get(step).or_else(|| value.as_list()?.get(step.parse::<usize>().ok()?))
}

pub(super) fn of_all(errors: &[ValidationError<'_>]) -> Vec<Misfit> {
    errors.iter().flat_map(|error| crate::stack::guard(|| of(error))).collect()
}

fn of(error: &ValidationError<'_>) -> Vec<Misfit> {
    let path: Vec<_> = steps(error.instance_path().as_str()).collect();
    let uri = error.absolute_keyword_location().map(ToString::to_string);
    let rule = Rule { uri, pointer: error.schema_path().as_str().to_owned() };
    let at_key =
        |key: &str, reason| Misfit { path: [&path[..], &[key.to_owned()]].concat(), reason, rule: rule.clone() };
    let reason = match error.kind() {
        Kind::AnyOf { context } | Kind::OneOfNotValid { context } => {
            let meant = meant(
                context.iter().map(|branch| of_all(branch)).filter(|branch| !branch.is_empty()).collect(),
                path.len(),
            );
            if !meant.is_empty() {
                return meant;
            }
            Reason::Other("this fits none of the alternatives".to_owned())
        }
        Kind::OneOfMultipleValid { context } => Reason::Several(
            context.iter().enumerate().filter(|(_, errors)| errors.is_empty()).map(|(at, _)| at).collect(),
        ),
        Kind::AdditionalProperties { unexpected } | Kind::UnevaluatedProperties { unexpected } => {
            return unexpected.iter().map(|key| at_key(key, Reason::UnknownKey)).collect();
        }
        Kind::PropertyNames { error } => {
            Reason::BadKey(of(error).first().map(|inner| inner.message(None)).unwrap_or_default())
        }
        Kind::Required { property } => Reason::Missing(vec![property.as_str().unwrap_or_default().to_owned()]),
        Kind::Type { kind: TypeKind::Single(only) } => Reason::Expected(vec![Expectation::Type(*only)]),
        Kind::Type { kind: TypeKind::Multiple(types) } => {
            Reason::Expected(types.iter().map(Expectation::Type).collect())
        }
        Kind::Constant { expected_value } => Reason::Expected(vec![Expectation::Exactly((**expected_value).clone())]),
        Kind::Enum { options } => {
            Reason::Expected(options.as_array().into_iter().flatten().cloned().map(Expectation::Exactly).collect())
        }
        other => {
            described(other).map_or_else(Reason::Other, |text| Reason::Expected(vec![Expectation::Described(text)]))
        }
    };
    vec![Misfit { path, reason, rule }]
}

/// What was expected; or else a whole message.
fn described(kind: &Kind) -> Result<String, String> {
    let count = |limit: &u64, unit: &str| format!("{limit} {unit}{}", if *limit == 1 { "" } else { "s" });
    Ok(match kind {
        Kind::Maximum { limit } => format!("a number of at most {limit}"),
        Kind::Minimum { limit } => format!("a number of at least {limit}"),
        Kind::ExclusiveMaximum { limit } => format!("a number below {limit}"),
        Kind::ExclusiveMinimum { limit } => format!("a number above {limit}"),
        Kind::MultipleOf { multiple_of } => format!("a multiple of {multiple_of}"),
        Kind::MaxLength { limit } => format!("text of at most {}", count(limit, "character")),
        Kind::MinLength { limit } => format!("text of at least {}", count(limit, "character")),
        Kind::Pattern { pattern } => {
            format!("text that matches `{}`", excerpt(&pattern.replace('\n', r"\n").replace('\r', r"\r")))
        }
        Kind::Format { format } => format!("text in the format `{}`", excerpt(format)),
        Kind::ContentEncoding { content_encoding: name } | Kind::ContentMediaType { content_media_type: name } => {
            format!("text that holds `{}`", excerpt(name))
        }
        Kind::MaxItems { limit } => format!("a list of at most {}", count(limit, "item")),
        Kind::AdditionalItems { limit } => format!("a list of at most {}", count(&(*limit as u64), "item")),
        Kind::MinItems { limit } => format!("a list of at least {}", count(limit, "item")),
        Kind::UniqueItems => "a list with no item twice".to_owned(),
        Kind::Contains => "a list with an item that fits `contains`".to_owned(),
        Kind::MaxContains { limit } => format!("a list with at most {} of those in `contains`", count(limit, "item")),
        Kind::MinContains { limit } => format!("a list with at least {} of those in `contains`", count(limit, "item")),
        Kind::MaxProperties { limit } => format!("a map of at most {}", count(limit, "key")),
        Kind::MinProperties { limit } => format!("a map of at least {}", count(limit, "key")),
        Kind::FalseSchema => return Err("the schema allows no value here".to_owned()),
        Kind::Not { schema } => {
            return Err(format!("the schema rules this out, as `{}`", excerpt(&schema.to_string())));
        }

        Kind::BacktrackLimitExceeded { .. } => {
            return Err("matching the schema's pattern goes beyond the limit".to_owned());
        }
        other => return Err(format!("this does not fit the schema's `{}`", other.keyword())),
    })
}

/// How far a value is from one alternative. The fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord, Clone, Copy)]
struct Distance {
    is_other_type: bool,
    /// Whether a key such as `kind` says that another is meant.
    has_other_tag: bool,
    /// Those that are missing or unknown.
    wrong_keys: usize,
    deepest: Reverse<usize>,
    count: usize,
}

fn distance(branch: &[Misfit], depth: usize) -> Distance {
    let expects = |misfit: &Misfit, below: usize, test: fn(&[Expectation]) -> bool| {
        misfit.path.len() == depth + below && matches!(&misfit.reason, Reason::Expected(any) if test(any))
    };
    let is_wrong_key = |misfit: &&Misfit| match misfit.reason {
        Reason::Missing(_) => misfit.path.len() == depth,
        Reason::UnknownKey => misfit.path.len() == depth + 1,
        _ => false,
    };
    let rules_out = |any: &[Expectation]| any.iter().all(|one| !matches!(one, Expectation::Described(_)));
    Distance {
        is_other_type: branch.iter().any(|misfit| expects(misfit, 0, rules_out)),
        has_other_tag: branch.iter().any(|misfit| expects(misfit, 1, |any| matches!(any, [Expectation::Exactly(_)]))),
        wrong_keys: branch.iter().filter(is_wrong_key).count(),
        deepest: Reverse(branch.iter().map(|misfit| misfit.path.len()).max().unwrap_or(0)),
        count: branch.len(),
    }
}

/// What is wrong with the nearest of the alternatives for a value at `depth`; or, where none is nearest, all they offer.
fn meant(mut branches: Vec<Vec<Misfit>>, depth: usize) -> Vec<Misfit> {
    let is_about_whole = |misfit: &Misfit| misfit.path.len() == depth && matches!(misfit.reason, Reason::Expected(_));
    if branches.iter().flatten().all(is_about_whole) {
        // Of `type` and `enum` together, the second says more.
        let is_type = |misfit: &&Misfit| matches!(&misfit.reason, Reason::Expected(any) if matches!(any[..], [Expectation::Type(_), ..]));
        let telling = branches.iter().filter_map(|branch| branch.iter().min_by_key(is_type));
        return merged(telling.collect()).into_iter().collect();
    }
    branches.sort_by_key(|branch| distance(branch, depth));
    let nearest = branches.first().map(|branch| distance(branch, depth));
    let is_tag = |misfit: &&Misfit| matches!(&misfit.reason, Reason::Expected(any) if matches!(any[..], [Expectation::Exactly(_)]));
    let together = match nearest {
        Some(Distance { has_other_tag: true, .. }) => {
            branches.iter().filter_map(|branch| branch.iter().find(is_tag)).collect()
        }
        Some(Distance { count: 1, .. }) => {
            branches.iter().take_while(|branch| Some(distance(branch, depth)) == nearest).flatten().collect()
        }
        _ => Vec::new(),
    };
    merged(together).map_or_else(|| branches.into_iter().next().unwrap_or_default(), |one| vec![one])
}

/// One misfit that offers what all of these do, if they are alike.
fn merged(all: Vec<&Misfit>) -> Option<Misfit> {
    fn extend<T: Clone + PartialEq>(known: &mut Vec<T>, more: &[T]) {
        for one in more {
            if known.len() <= 20 * MOST_LISTED && !known.contains(one) {
                known.push(one.clone());
            }
        }
    }
    let mut all = all.into_iter();
    let first = all.next()?.clone();
    all.try_fold(first, |mut merged, next| {
        match (&mut merged.reason, &next.reason) {
            _ if merged.path != next.path => return None,
            (Reason::Expected(known), Reason::Expected(more)) => extend(known, more),
            (Reason::Missing(known), Reason::Missing(more)) => extend(known, more),
            _ => return None,
        }
        Some(merged)
    })
}

fn either(mut words: Vec<String>) -> String {
    if words.len() > MOST_LISTED {
        words.splice(MOST_LISTED - 1.., ["another that the schema lists".to_owned()]);
    }
    let last = words.pop().unwrap_or_else(|| "nothing".to_owned());
    if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) }
}

impl Expectation {
    fn words(&self) -> String {
        match self {
            Self::Type(JsonType::Null) => "null".to_owned(),
            Self::Type(JsonType::Boolean) => "a boolean".to_owned(),
            Self::Type(JsonType::Integer) => "an integer".to_owned(),
            Self::Type(JsonType::Number) => "a number".to_owned(),
            Self::Type(JsonType::String) => "text".to_owned(),
            Self::Type(JsonType::Array) => "a list".to_owned(),
            Self::Type(JsonType::Object) => "a map".to_owned(),
            Self::Exactly(value) => excerpt(&value.to_string()).into_owned(),
            Self::Described(text) => text.clone(),
        }
    }
}

impl Misfit {
    pub(super) fn message(&self, found: Option<ValueKind>) -> String {
        let quoted = |key: &String| format!("`{}`", excerpt(key));
        match &self.reason {
            Reason::Expected(any) => {
                let found = found.filter(|_| any.iter().all(|one| matches!(one, Expectation::Type(_))));
                let found = found.map(|kind| format!(", found {}", kind.described())).unwrap_or_default();
                format!("expected {}{found}", either(any.iter().map(Expectation::words).collect()))
            }
            Reason::Missing(keys) => format!("missing key {}", either(keys.iter().map(quoted).collect())),
            Reason::UnknownKey => {
                format!("the schema has no key {} here", self.path.last().map(quoted).unwrap_or_default())
            }
            Reason::BadKey(why) => format!("a key of this map has a name that is not allowed: {why}"),
            Reason::Several(_) => "this fits several alternatives, and must fit only one".to_owned(),
            Reason::Other(message) => message.clone(),
        }
    }
}
