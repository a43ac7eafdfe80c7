//! References: finding the first segment in the scope, and following the rest.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::lazy::map::LazyMap;
use crate::eval::lazy::question::{Extent, Question};
use crate::eval::lazy::slot::Home;
use crate::eval::runtime::fault::Sought;
use crate::eval::runtime::scope::LINKS_PER_STEP;
use crate::eval::slips::Searched;
use crate::eval::{Binding, Callee, Evaluated, Fault, Item, LazyValue, Machine, Node, Scope, Slot, Use};
use crate::syntax::{Expr, Hygiene, Kind, Path, Span, Start};
use crate::value::{Value, position, same_name};

/// What finding nothing gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfAbsent {
    Fail,
    /// For `default`.
    Nothing,
    /// Nothing too, for `defined`, which does not use a value that is there.
    NothingAndOnlyTest,
}

impl IfAbsent {
    fn extent(self) -> Extent {
        if self == Self::NothingAndOnlyTest { Extent::Presence } else { Extent::Value }
    }
}

pub(super) const STRAY_BRANCH_HELP: &str = "`elif` and `else` go directly after an `if` of the same string or map; in a list, \
                                            that is the same item, so put no `- ` before them";

/// Where a path has led.
#[derive(Clone)]
pub(super) struct Reached<'a> {
    pub(super) item: Item<'a>,
    /// The last slot on the way, which is what `explain` shows as read.
    pub(super) last_slot: Option<&'a Slot<'a>>,
}

impl<'a> From<Item<'a>> for Reached<'a> {
    fn from(item: Item<'a>) -> Self {
        Self { last_slot: item.as_slot(), item }
    }
}

pub(in crate::eval) type Segments<'a> = SmallVec<[Cow<'a, str>; 4]>;

impl<'a> Machine<'a> {
    /// A reference of one segment.
    #[inline(never)]
    pub(in crate::eval) fn eval_name(
        &self,
        expr: &'a Expr<'a>,
        name: &'a str,
        hygiene: Hygiene,
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        self.trace_visit(expr, scope, Use::Reference);
        let found = match self.variable(scope.vars, name, hygiene)? {
            Some(Item::Ready(val)) => return Ok(val),
            Some(item) => {
                Some(self.through_stand_in(item, Question::along(&[], if_absent.extent(), expr.span), scope.slot)?)
            }
            None => {
                self.find_key(&[Cow::Borrowed(name)], scope.slot, None, if_absent.extent(), expr.span)?.map(Item::Lazy)
            }
        };
        match found {
            Some(item) => self.read(item),
            None => self.absent_name(expr, name, scope, if_absent),
        }
    }

    pub(crate) fn read(&self, item: Item<'a>) -> Evaluated<'a, LazyValue<'a>> {
        self.trace_read(item.as_slot());
        self.value_of(item)
    }

    #[cold]
    pub(super) fn absent_name(
        &self,
        expr: &'a Expr<'a>,
        name: &'a str,
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let is_meant = |callee: &Callee<'a>| if_absent == IfAbsent::Fail || callee.arity().allows(0);
        match self.own_function(name, expr.hygiene(), scope)?.filter(is_meant) {
            Some(callee) => self.deeper(|| self.call_with(callee, expr, &[], scope, if_absent)),
            None => self.no_such_name(name, expr.span, scope, if_absent),
        }
    }

    #[cold]
    pub(in crate::eval) fn no_such_name(
        &self,
        name: &str,
        span: Span<'a>,
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        if if_absent != IfAbsent::Fail {
            let written = Some(span.written().trim_start_matches('$')).filter(|written| same_name(written, name));
            self.note_vain_search(written, span, || Searched::Around(scope.slot));
            return Ok(LazyValue::Nothing);
        }
        let mut problem = Problem::new(ErrorKind::Missing, format!("unknown key `{}`", excerpt(name)));
        if scope.slot.key().is_some_and(|key| key.str() == name) {
            problem = problem
                .help("a value never finds itself; for the value that it overrides, write `super`")
                .fix(name, "super");
        } else if name == "else" {
            problem = problem.help(STRAY_BRANCH_HELP);
        } else if name == "end" {
            problem = problem.help("this ends no block here; a block key needs no `end`");
        } else if span.written().starts_with('"') {
            problem = problem.help("alone in a form, or before its first `|`, a word in double quotes is a key; text goes in single quotes");
        }
        let sought = Sought::Name(name.to_owned(), scope.with(self.keep(scope.vars)));
        Err(self.fail(problem).at(span).seeking(sought))
    }

    pub(in crate::eval) fn segments(&self, path: &'a Path<'a>, scope: Scope<'a>) -> Evaluated<'a, Segments<'a>> {
        self.deeper(|| path.segments.iter().map(|segment| self.segment(segment, scope)).collect())
    }

    pub(super) fn segment(&self, segment: &'a Expr<'a>, scope: Scope<'a>) -> Evaluated<'a, Cow<'a, str>> {
        match segment.kind {
            Kind::Text(key) => Ok(Cow::Borrowed(key)),
            _ => Ok(Cow::Owned(
                self.key_text(&self.eval(segment, scope)?).map_err(|fault| fault.at(segment.span))?.str().to_owned(),
            )),
        }
    }

    /// A computed key or segment.
    pub(crate) fn key_text(&self, val: &LazyValue<'a>) -> Evaluated<'a, Value> {
        let refusal = || self.fail(Problem::wrong_type(format!("{} cannot be a key", val.described()))).about(val);
        let key = val.as_data().and_then(Value::to_plain_text).ok_or_else(refusal)?;
        self.hide_name(&key);
        self.spend_on_bytes(key.str().len())?;
        Ok(key)
    }

    #[inline(never)]
    pub(in crate::eval) fn eval_path(
        &self,
        expr: &'a Expr<'a>,
        path: &'a Path<'a>,
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        self.trace_visit(expr, scope, Use::Reference);
        if path.has_brackets() {
            return self.eval_with_brackets(expr, path, scope, if_absent);
        }
        let keys = self.segments(path, scope)?;
        let reached = self.reach(expr, path, &keys, scope, if_absent)?;
        self.value_reached(reached, scope, if_absent)
    }

    /// Goes as far along `path` as there are `keys`. `None` if something on the way is absent, and may be.
    #[inline]
    pub(super) fn reach(
        &self,
        expr: &'a Expr<'a>,
        path: &'a Path<'a>,
        keys: &[Cow<'a, str>],
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, Option<Reached<'a>>> {
        let start = match (path.start, keys) {
            (Start::Scope(hygiene), [name, ..]) => {
                let found = match self.variable(scope.vars, name, hygiene)? {
                    None => self.find_key(keys, scope.slot, None, if_absent.extent(), expr.span)?.map(Item::Lazy),
                    variable => variable,
                };
                if found.is_none() {
                    self.no_such_name(name, path.segments[0].span, scope, if_absent)?;
                }
                found.map(|found| (found, 1))
            }
            _ => self.other_start(expr, path, keys, scope, if_absent)?,
        };
        let Some((start, used)) = start else { return Ok(None) };
        let first = start.as_slot().filter(|_| matches!(path.start, Start::Scope(_)));
        self.walk(start.into(), &keys[used..], &path.segments[used..], scope, if_absent)
            .map_err(|fault| fault.starting_from(first))
    }

    /// Where a path starts that does not start with a name, and how many of its keys that has used.
    #[inline(never)]
    fn other_start(
        &self,
        expr: &'a Expr<'a>,
        path: &'a Path<'a>,
        keys: &[Cow<'a, str>],
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, Option<(Item<'a>, usize)>> {
        let root = scope.slot.outwards().last().unwrap_or(scope.slot);
        // A document that is one form, or a block that makes documents, has no keys while it runs.
        let mut tops = scope.slot.outwards().filter(|slot| slot.is_document() && !slot.is_running());
        let variable =
            |first, rest| self.outer_variable(first, root, Question::along(rest, if_absent.extent(), expr.span));
        let absent =
            |fault: &dyn Fn() -> &'a Fault<'a>| if if_absent == IfAbsent::Fail { Err(fault()) } else { Ok(None) };
        match (path.start, keys) {
            (Start::Value(subject), _) => {
                let if_absent = if if_absent == IfAbsent::Fail { if_absent } else { IfAbsent::Nothing };
                Ok(Some((Item::Ready(self.deeper(|| self.eval_with(subject, scope, if_absent))?), 0)))
            }
            (Start::Super, _) => {
                let beneath = scope.slot.outwards().find(|slot| slot.key().is_some() || slot.beneath.get().is_some());
                let problem = || Problem::new(ErrorKind::Missing, "`super` finds no value beneath this key");
                match self.if_present(beneath.and_then(|slot| slot.beneath.get()))? {
                    Some(beneath) => Ok(Some((Item::Lazy(beneath), 0))),
                    None => absent(&|| {
                        self.fail(problem().help("if there may be none, write `default $super …`")).at(expr.span)
                    }),
                }
            }
            (Start::Variables, []) => {
                Ok(Some((Item::Ready(self.outer_variables().unwrap_or_else(|| Value::from_entries([]).into())), 0)))
            }
            (_, []) => Ok(Some((Item::Lazy(tops.next().unwrap_or(root)), 0))),
            // The surround of a document, and then the outer variables, count as around its top.
            (_, [first, rest @ ..]) => {
                let mut nearest = None;
                for top in tops.filter(|_| matches!(path.start, Start::Root) || self.holds_variables(root)) {
                    let val = self.force(top)?;
                    let is_offered = nearest.is_none() || matches!(val, LazyValue::Map(map) if map.lends(first));
                    if is_offered && self.has_key(val, first, expr.span)? {
                        return Ok(Some((Item::Lazy(top), 0)));
                    }
                    nearest = nearest.or(Some(top));
                }
                match (variable(first, rest)?, nearest) {
                    (Some(variable), _) => Ok(Some((Item::Lazy(variable), 1))),
                    (None, Some(top)) => {
                        self.note_vain_search(path.segments[0].as_key(), expr.span, || Searched::Around(scope.slot));
                        Ok(Some((Item::Lazy(top), 0)))
                    }
                    (None, None) => {
                        let variables = || Searched::Inside(self.outer_variables().unwrap_or(LazyValue::Nothing));
                        self.note_vain_search(path.segments[0].as_key(), expr.span, variables);
                        absent(&|| self.no_such_variable(first).at(path.segments[0].span))
                    }
                }
            }
        }
    }

    #[cold]
    fn no_such_variable(&self, name: &str) -> &'a Fault<'a> {
        let problem = Problem::new(ErrorKind::Missing, format!("unknown outer variable `{}`", excerpt(name)));
        let fault = self.fail(problem.help("give it with `--var` or `--vars`"));
        self.outer_variables().map_or(fault, |variables| fault.seeking(Sought::Key(name.to_owned(), variables)))
    }

    pub(in crate::eval) fn follow(
        &self,
        item: Item<'a>,
        keys: &[Cow<'a, str>],
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        self.value_reached(self.walk(item.into(), keys, written, scope, if_absent)?, scope, if_absent)
    }

    pub(super) fn walk(
        &self,
        Reached { mut item, mut last_slot }: Reached<'a>,
        keys: &[Cow<'a, str>],
        written: &'a [Expr<'a>],
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, Option<Reached<'a>>> {
        let question = |from: usize, at| Question::along(&keys[from..], if_absent.extent(), at);
        for (at, (key, segment)) in keys.iter().zip(written).enumerate() {
            self.spend(1)?;
            item = self.through_stand_in(item, question(at, segment.span), scope.slot)?;
            self.trace_read(item.as_slot().filter(|slot| matches!(slot.node, Node::Live(_))));
            let val = self.value_of(item)?;
            item = match self.part(&val, key, question(at + 1, segment.span))? {
                Some(next) => next,
                None if if_absent != IfAbsent::Fail => {
                    self.note_vain_search(segment.as_key(), segment.span, || Searched::Inside(val));
                    return Ok(None);
                }
                None => return Err(self.no_such_key(&val, key).at(segment.span)),
            };
            last_slot = item.as_slot().or(last_slot);
        }
        Ok(Some(Reached { item, last_slot }))
    }

    pub(super) fn value_reached(
        &self,
        reached: Option<Reached<'a>>,
        scope: Scope<'a>,
        if_absent: IfAbsent,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let Some(Reached { item, last_slot }) = reached else { return Ok(LazyValue::Nothing) };
        // The way down stops at a list, so only here can an item be seen to name itself.
        if if_absent != IfAbsent::Fail && item.as_slot().is_some_and(|slot| std::ptr::eq(slot, scope.slot)) {
            return Ok(LazyValue::Nothing);
        }
        self.trace_read(last_slot);
        self.value_of(item)
    }

    /// An entry of a map or an item of a list, of which all may be used. `asked_at` is shown if it is set later.
    pub(crate) fn index(
        &self,
        val: &LazyValue<'a>,
        key: &str,
        asked_at: Option<Span<'a>>,
    ) -> Evaluated<'a, Option<Item<'a>>> {
        self.part(val, key, Question::whole(asked_at))
    }

    /// Whether a map has `key`.
    pub(crate) fn has_key(&self, map: &LazyValue<'a>, key: &str, asked_at: Span<'a>) -> Evaluated<'a, bool> {
        Ok(self.part(map, key, Question::along(&[], Extent::Presence, asked_at))?.is_some())
    }

    /// One step of a path.
    fn part(&self, val: &LazyValue<'a>, key: &str, question: Question<'_, 'a>) -> Evaluated<'a, Option<Item<'a>>> {
        match val {
            LazyValue::Map(map) => Ok(self.entry(map, key, question)?.map(Item::Lazy)),
            LazyValue::List(list) => key.parse().map_or(Ok(None), |index| self.list_item(list, index)),
            LazyValue::Data(value) => Ok(match value.as_list() {
                Some(items) => key.parse().ok().and_then(|index| items.get(position(index, items.len())?)),
                None => value.get(key),
            }
            .map(|part| Item::data(part.clone()))),
            _ if let Some(list) = val.as_grown_list() => {
                Ok(key.parse().ok().and_then(|index| list.get(position(index, list.len)?)))
            }
            _ => Ok(val.as_grown_map().and_then(|map| map.get(key))),
        }
    }

    #[cold]
    pub(crate) fn no_such_key(&self, val: &LazyValue<'a>, key: &str) -> &'a Fault<'a> {
        let key = excerpt(key);
        let message = match self.items(val) {
            Ok(Some(items)) => format!("no item `{key}` in a list of {}", items.len()),
            _ if val.is_map() => format!("unknown key `{key}`"),
            _ => format!("no key `{key}`: this is {}, not a map", val.described()),
        };
        let fault = self.fail(Problem::new(ErrorKind::Missing, message));
        // A map may have many layers, and any of them could have had the key.
        if val.is_map() { fault } else { fault.about(val) }.seeking(Sought::Key(key.into_owned(), val.clone()))
    }

    /// Looks for `path[0]` in the maps around `from`, out to `last` if given, and then among the outer variables.
    pub(in crate::eval) fn find_key(
        &self,
        path: &[Cow<'a, str>],
        from: &'a Slot<'a>,
        last: Option<&'a LazyMap<'a>>,
        extent: Extent,
        span: Span<'a>,
    ) -> Evaluated<'a, Option<&'a Slot<'a>>> {
        let (name, mut slot, mut levels) = (&*path[0], from, 0);
        let (question, mut passed_over) = (Question::along(&path[1..], extent, span), None);
        let mut is_outside = false;
        loop {
            if let Home::Entry(map, key) = slot.home {
                if key.as_str().is_some_and(|key| same_name(key, name))
                    && let Some(agreement) = agreement(path, from, slot)
                {
                    passed_over = passed_over.or(Some((map, agreement)));
                } else if (!is_outside || map.lends(name))
                    && let Some(found) = self.entry(map, name, question)?
                {
                    self.spend(1 + levels / LINKS_PER_STEP)?;
                    return Ok(Some(found));
                }
                if last.is_some_and(|last| std::ptr::eq(last, map)) {
                    return Ok(None);
                }
                is_outside |= map.holder.is_document();
            }
            let Some(holder) = slot.home.holder() else { break };
            (slot, levels) = (holder, levels + 1);
        }
        self.spend(levels)?;
        match (self.outer_variable(name, slot, question)?, passed_over) {
            (None, Some((map, Agreement::Around))) => self.entry(map, name, question),
            (variable, _) => Ok(variable),
        }
    }

    /// Every name that `scope` is known to have, for suggestions.
    pub(in crate::eval) fn known_names(&self, scope: Scope<'a>) -> Vec<&'a str> {
        let variable = |binding| if let Binding::Variable { name, .. } = binding { Some(name) } else { None };
        let maps = scope.slot.outwards().filter_map(|slot| slot.home.map()).chain(self.outer.variables.get());
        let own_key = scope.slot.key().map(Value::str);
        let keys = maps.flat_map(LazyMap::known_keys).filter(|key| Some(*key) != own_key);
        self.bindings(scope.vars).filter_map(variable).chain(keys).collect()
    }
}

/// How a path that agrees with the way down to a string relates to that string.
#[derive(Clone, Copy)]
enum Agreement {
    /// It names a map or list that holds the string.
    Around,
    Itself,
}

/// Compares `path` with the way from the map that holds `top` down to `string`.
#[inline(never)]
fn agreement<'a>(path: &[Cow<'_, str>], string: &'a Slot<'a>, top: &'a Slot<'a>) -> Option<Agreement> {
    let below_top: SmallVec<[&Slot<'a>; 8]> = string.outwards().take_while(|slot| !std::ptr::eq(*slot, top)).collect();
    let mut rest = path[1..].iter();
    for slot in below_top.iter().rev() {
        let (Home::Entry(_, key), Some(segment)) = (slot.home, rest.next()) else {
            return Some(Agreement::Around);
        };
        if key.as_str() != Some(segment) {
            return None;
        }
    }
    Some(Agreement::Itself)
}
