//! Paths with brackets. At each such segment, a key that is really spelled so comes first.

use std::borrow::Cow;

use super::lookup::{IfAbsent, Reached};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::lazy::choice::Choice;
use crate::eval::{Evaluated, Fault, Item, LazyValue, Machine, Scope};
use crate::syntax::{Expr, Kind, Path, Start};

/// A segment of a path, evaluated.
pub(crate) struct Step<'a> {
    /// `None` where the segment starts with a bracket.
    pub(crate) key: Option<Cow<'a, str>>,
    pub(crate) choices: Vec<Choice>,
}

impl<'a> Step<'a> {
    /// The segment as one key.
    pub(crate) fn spelled(&self) -> Cow<'a, str> {
        let mut key = self.key.clone().unwrap_or_default();
        self.choices.iter().for_each(|choice| key.to_mut().extend(["[", &choice.to_string(), "]"]));
        key
    }

    fn of(segment: &'a Expr<'a>, text: impl Fn(&'a Expr<'a>) -> Evaluated<'a, Cow<'a, str>>) -> Evaluated<'a, Self> {
        let Kind::Bracketed([key, choices @ ..]) = segment.kind else {
            return Ok(Self { key: Some(text(segment)?), choices: Vec::new() });
        };
        let optional = |part: &'a Expr<'a>| (!matches!(part.kind, Kind::Null)).then(|| text(part)).transpose();
        let choice = |[field, value]: &'a [Expr<'a>; 2]| {
            Ok(Choice { field: optional(field)?.map(Cow::into_owned), value: text(value)?.into_owned() })
        };
        Ok(Self { key: optional(key)?, choices: choices.as_chunks().0.iter().map(choice).collect::<Result<_, _>>()? })
    }
}

impl<'a> Machine<'a> {
    /// The steps of a path that must not hold forms, since it is data or says where to write.
    pub(crate) fn literal_steps(&self, path: &'a Expr<'a>) -> Evaluated<'a, Vec<Step<'a>>> {
        let refusal = || {
            let problem = Problem::invalid("expected a path of plain keys, without forms");
            self.fail(problem.help("to reach a key called `super` or `omit`, put it in double quotes")).at(path.span)
        };
        let text = |part: &'a Expr<'a>| if let Kind::Text(key) = part.kind { Ok(key.into()) } else { Err(refusal()) };
        match path.kind {
            Kind::Name(name, _) => Ok(vec![Step { key: Some(name.into()), choices: Vec::new() }]),
            Kind::Path(&Path { start: Start::Scope(_) | Start::Root, segments }) => {
                segments.iter().map(|segment| Step::of(segment, text)).collect()
            }
            Kind::Path(Path { start: Start::Variables, .. }) => {
                let problem = Problem::invalid("this path cannot start with `$$.`");
                Err(self.fail(problem.help("an outer variable is given as `--var NAME=VALUE`")).at(path.span))
            }
            _ => Err(refusal()),
        }
    }

    /// What `step` leads to inside `val`.
    pub(crate) fn take_step(&self, val: &LazyValue<'a>, step: &Step<'a>) -> Evaluated<'a, Option<Item<'a>>> {
        let spelled = self.index(val, &step.spelled(), None)?;
        if spelled.is_some() || step.choices.is_empty() {
            return Ok(spelled);
        }
        let list =
            step.key.as_ref().map_or_else(|| Ok(Some(Item::Ready(val.clone()))), |key| self.index(val, key, None))?;
        step.choices.iter().try_fold(list, |list, choice| {
            list.map_or(Ok(None), |list| self.choose(&self.value_of(list)?, choice, IfAbsent::Nothing))
        })
    }

    #[cold]
    pub(super) fn eval_with_brackets(
        &self,
        expr: &'a Expr<'a>,
        path: &'a Path<'a>,
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        // A list is read whole, so that nothing can change it after an item was chosen.
        let if_absent = if if_absent == IfAbsent::Fail { if_absent } else { IfAbsent::Nothing };
        let (mut keys, mut done, mut reached) = (Vec::new(), 0, None);
        for (at, segment) in path.segments.iter().enumerate() {
            let step = self.deeper(|| Step::of(segment, |part| self.segment(part, scope)))?;
            self.spend(20 + 10 * step.choices.len())?;
            if step.choices.is_empty() {
                keys.extend(step.key);
                continue;
            }
            let go = |last: Option<Cow<'a, str>>, if_absent| {
                let keys: Vec<_> = keys.iter().cloned().chain(last).collect();
                match reached.clone() {
                    None => self.reach(expr, path, &keys, scope, if_absent),
                    Some(reached) => self.walk(reached, &keys, &path.segments[done..], scope, if_absent),
                }
            };
            reached = match go(Some(step.spelled()), IfAbsent::Nothing)? {
                None => {
                    let list = go(step.key.clone(), if_absent)?;
                    self.choose_all(list, &step, if_absent).map_err(|fault| fault.at(segment.span))?
                }
                spelled => spelled,
            };
            if reached.is_none() {
                return Ok(LazyValue::Nothing);
            }
            keys.clear();
            done = at + 1;
        }
        let end = reached.map(|reached| self.walk(reached, &keys, &path.segments[done..], scope, if_absent));
        self.value_reached(end.transpose()?.flatten(), scope, if_absent)
    }

    fn choose_all(
        &self,
        list: Option<Reached<'a>>,
        step: &Step<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, Option<Reached<'a>>> {
        step.choices.iter().try_fold(list, |list, choice| {
            let Some(Reached { item, last_slot }) = list else { return Ok(None) };
            let chosen = self.choose(&self.value_of(item)?, choice, if_absent)?;
            Ok(chosen.map(|item| Reached { last_slot: item.as_slot().or(last_slot), item }))
        })
    }

    fn choose(&self, list: &LazyValue<'a>, choice: &Choice, if_absent: IfAbsent) -> Evaluated<'a, Option<Item<'a>>> {
        let item = match &choice.field {
            _ if !list.is_list() => None,
            None => self.index(list, &choice.value, None)?,
            Some(_) => match self.items(list)? {
                Some(items) => self.position_of(&items, choice)?.and_then(|at| items.get(at)),
                None => None,
            },
        };
        if item.is_none() && if_absent == IfAbsent::Fail { Err(self.nothing_chosen(list, choice)) } else { Ok(item) }
    }

    #[cold]
    fn nothing_chosen(&self, list: &LazyValue<'a>, choice: &Choice) -> &'a Fault<'a> {
        match self.items(list) {
            Ok(Some(items)) => self.fail(self.no_such_item(&items, choice)),
            Ok(None) => {
                let message =
                    format!("no item `{}`: this is {}, not a list", excerpt(&choice.to_string()), list.described());
                self.fail(Problem::new(ErrorKind::Missing, message)).about(list)
            }
            Err(fault) => fault,
        }
    }
}
