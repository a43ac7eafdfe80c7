//! `include` and `extends`: entries written elsewhere, laid out as if they were written here.

use super::{Batch, Job, Site, Table};
use crate::error::{ErrorKind, Problem, excerpt};
use crate::eval::compile::files::Included;
use crate::eval::compile::node::NULL;
use crate::eval::forms::call::Closure;
use crate::eval::forms::lookup::{IfAbsent, Segments};
use crate::eval::forms::loops::{Loop, Pass};
use crate::eval::lazy::map::{LazyMap, Merging, Part, Parts};
use crate::eval::lazy::question::Extent;
use crate::eval::lazy::slot::{Home, is_always_text};
use crate::eval::runtime::scope::Vars;
use crate::eval::{Binding, Evaluated, Item, LazyValue, Machine, Node, Scope, Slot};
use crate::limits::Limit;
use crate::syntax::{Expr, Kind, Path, Span, Start, shape};
use crate::value::{Style, Value};

impl<'a> Machine<'a> {
    /// The tasks among the entries brought in are added to `batch`.
    pub(super) fn inherit_all(&self, table: &'a Table<'a>, batch: &mut Batch<'a>) -> Evaluated<'a, ()> {
        std::mem::take(&mut batch.inherited).iter().try_for_each(|task| {
            let (Job::Include(slot) | Job::Extends(slot)) = task.job else { return Ok(()) };
            if matches!(task.job, Job::Include(_)) || !matches!(slot.node, Node::Data(_)) {
                self.label_new_generators(batch)?;
            }
            let (first_task, first_form) = (batch.tasks.len(), batch.forms.len());
            let result = self.as_task(table, task, slot, |site| {
                self.check_limit(Limit::Nesting, table.opening().running.len())?;
                self.targets(slot, task.job)?.into_iter().try_for_each(|target| {
                    let parts = match task.job {
                        Job::Include(_) => self.included_parts(table, target, task.key, site)?,
                        _ => self.extended_parts(table.map, target)?,
                    };
                    self.lay_inherited(table, &parts, site, batch)
                })
            });
            // Any are left only if laying out has failed.
            batch.inherited.clear();
            if matches!(task.job, Job::Include(_)) {
                self.label_new_generators(batch)?;
                self.definitions_have_come();
            }
            // They run once this task is over, as part of whatever it was part of.
            for new in batch.tasks[first_task..].iter_mut().chain(&mut batch.forms[first_form..]) {
                new.site = Site { maker: task.site.maker, is_inherited: task.site.is_inherited, ..new.site };
            }
            self.offer_blocks(table, &batch.tasks[first_task..])?;
            self.survive(table, task, result)
        })
    }

    fn lay_inherited(
        &self,
        table: &'a Table<'a>,
        parts: &[Part<'a>],
        site: Site,
        batch: &mut Batch<'a>,
    ) -> Evaluated<'a, ()> {
        debug_assert!(batch.inherited.is_empty(), "those of the outer map have been taken out");
        for part in parts {
            self.spend(10)?;
            let group = table.opening().ranks.part(site.group);
            let site = Site { group, is_patch: site.is_patch || part.is_patch, ..site };
            self.tracking_part(part.written_at, || self.lay_entries(table, part.body, part.vars, site, batch))?;
        }
        self.inherit_all(table, batch)
    }

    /// A slot for each file or map that the value of the key names.
    fn targets(&self, slot: &'a Slot<'a>, job: Job<'a>) -> Evaluated<'a, Vec<&'a Slot<'a>>> {
        let is_path = matches!(job, Job::Extends(_)) && is_always_text(slot.node);
        let items = if is_path { None } else { self.items(self.force(slot)?)? };
        let as_slot = |item: Item<'a>| {
            let node = match item {
                Item::Lazy(slot) => return slot,
                Item::Ready(LazyValue::Data(value)) if matches!(slot.node, Node::Data(_)) => {
                    Node::Data(self.store_value(value))
                }
                computed @ Item::Ready(_) => self.node_of(computed),
            };
            self.new_slot(slot.home, self.store_plain(node), slot.vars)
        };
        Ok(items.map_or_else(|| vec![slot], |items| items.iter().map(as_slot).collect()))
    }

    fn included_parts(
        &self,
        table: &'a Table<'a>,
        target: &'a Slot<'a>,
        key: &'a Value,
        site: Site,
    ) -> Evaluated<'a, Parts<'a>> {
        let at = Span::whole(target.node.written().filter(|written| written.as_str().is_some()).unwrap_or(key));
        let name = match self.force(target)? {
            LazyValue::Data(name) if name.as_str().is_some() => {
                self.hide_name(name);
                name.str()
            }
            val if is_left_out(val) => return Ok(Parts::new()),
            other => {
                return Err(self
                    .fail(Problem::wrong_type(format!("`include` takes a file name, not {}", other.described())))
                    .about(other)
                    .at(at));
            }
        };
        let (file, body) = match self.include(name, key.pos()).map_err(|fault| fault.at(at))? {
            Included::Empty => return Ok(Parts::new()),
            Included::Entries(file, body) => (file, body),
            Included::Definitions(forms) => {
                let scope = Scope {
                    slot: self.new_slot(Home::Entry(table.map, NULL), Node::EMPTY, target.vars),
                    vars: target.vars,
                };
                for form in forms {
                    let rank = table.opening().ranks.next(site.group);
                    self.define(table, Closure::of(self.shaped(shape::definition(form))?, scope), rank, form.span);
                }
                return Ok(Parts::new());
            }
        };
        let including = self.bindings(target.vars).filter_map(|binding| {
            if let Binding::Included { file, name } = binding { Some((file, name)) } else { None }
        });
        let including: Vec<_> = including.collect();
        self.spend(including.len())?;
        if let Some(again) = including.iter().position(|(other, _)| std::ptr::eq(*other, file)) {
            let names: Vec<_> = including[..=again].iter().rev().map(|(_, name)| *name).chain([name]).collect();
            return Err(self
                .fail(Problem::new(ErrorKind::Cycle, format!("cycle of includes: {}", names.join(" -> "))))
                .at(at));
        }
        let vars = self.keep(self.push_binding(target.vars, Binding::Included { file, name }));
        Ok(Parts::from_elem(Part::new(body, vars, target), 1))
    }

    fn extended_parts(&self, into: &'a LazyMap<'a>, target: &'a Slot<'a>) -> Evaluated<'a, Parts<'a>> {
        let path = target.node.written().filter(|text| {
            text.as_str().is_some() && (matches!(target.node, Node::Data(_)) || is_always_text(target.node))
        });
        let val = match path {
            Some(text) => self.extended_value(self.parse_path(text)?, into, target)?,
            None => self.force(target)?.clone(),
        };
        let refusal = |problem: Problem| self.fail(problem.at(target.pos()));
        let mut parts = match &val {
            LazyValue::Map(map) => self.parts(map)?,
            _ if val.is_map() => Parts::from_elem(Part::new(self.finished_body(&val)?, Vars::NONE, target), 1),
            _ if path.is_none() && is_left_out(&val) => Parts::new(),
            _ => {
                let problem = Problem::wrong_type(format!("`extends` takes a map, not {}", val.described()));
                return Err(refusal(
                    problem.help("write a path, or a form that gives a map, such as `if $prod $large $small`"),
                )
                .about(&val));
            }
        };
        let chain = self.bindings(target.vars).filter_map(|binding| match binding {
            Binding::Extended { into: other, from } if std::ptr::eq(other, into) => Some(from),
            _ => None,
        });
        let chain: Vec<_> = chain.chain([into.holder]).collect();
        // The chain is walked again whenever a part's variables are searched or its rank is compared.
        self.spend(8 * chain.len() * parts.len())?;
        for part in &mut parts {
            if let Some(again) = chain.iter().position(|from| std::ptr::eq(*from, part.written_at)) {
                let names: Vec<_> =
                    chain[..=again].iter().rev().chain([&part.written_at]).map(|slot| self.path_of(slot)).collect();
                // Each of the maps meets it, and the same place makes that one error.
                let starts = chain[..=again].iter().map(|slot| slot.region().start);
                let first = starts.min_by_key(|start| self.loader.reading_order(*start)).unwrap_or_default();
                return Err(self.fail(
                    Problem::new(ErrorKind::Cycle, format!("cycle of `extends`: {}", names.join(" -> "))).at(first),
                ));
            }
            let vars = self.carry_over(part.vars, target.vars)?;
            part.vars = self.keep(self.push_binding(vars, Binding::Extended { into, from: part.written_at }));
        }
        Ok(parts)
    }

    /// The variables that a map was made with, over those of the place that extends it.
    fn carry_over(&self, made_with: Vars, here: Vars) -> Evaluated<'a, Vars> {
        if made_with == here {
            return Ok(here);
        }
        let carried: Vec<_> = self.bindings(made_with).collect();
        self.try_claim_memory(size_of_val(carried.as_slice()))?;
        Ok(carried.into_iter().rev().fold(here, |vars, binding| match binding {
            Binding::Included { .. } | Binding::Called { .. } => vars,
            // Maps from two passes of one loop may well be extended together.
            Binding::Variable { name, hygiene, value, pass } => {
                let pass =
                    pass.map(|pass| Pass { of: self.store_plain(Loop { is_exclusive: false, ..*pass.of }), ..pass });
                self.push_binding(vars, Binding::Variable { name, hygiene, value, pass })
            }
            other => self.push_binding(vars, other),
        }))
    }

    /// Looks the path up where it was written, from outside the map that holds the `extends`.
    fn extended_value(
        &self,
        expr: &'a Expr<'a>,
        map: &'a LazyMap<'a>,
        target: &'a Slot<'a>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        let outside = Scope { slot: map.holder, vars: target.vars };
        let (keys, written, hygiene) = match expr.kind {
            Kind::Name(name, hygiene) => (Segments::from_elem(name.into(), 1), std::slice::from_ref(expr), hygiene),
            Kind::Path(path @ &Path { start: Start::Scope(hygiene), segments }) if !path.has_brackets() => {
                (self.segments(path, target.scope())?, segments, hygiene)
            }
            _ => return self.eval(expr, outside),
        };
        let mut found = self.variable(target.vars, &keys[0], hygiene)?;
        // If the `extends` key was itself brought here by one, the search leaves this map's surroundings for those it came from.
        let mut from = map.holder;
        for binding in self.bindings(target.vars) {
            let (None, Binding::Extended { into, from: origin }) = (&found, binding) else {
                continue;
            };
            if std::ptr::eq(into, map) && std::ptr::eq(from, map.holder) {
                from = origin;
            } else if from
                .outwards()
                .any(|slot| matches!(slot.home, Home::Entry(around, _) if std::ptr::eq(around, into)))
            {
                found = self.find_key(&keys, from, Some(into), Extent::Value, expr.span)?.map(Item::Lazy);
                let stand_in = self.new_map(self.body_of(NULL, &[]), origin.scope(), Merging::Computed);
                from = self.new_slot(Home::Entry(stand_in, NULL), Node::EMPTY, Vars::NONE);
            }
        }
        if found.is_none() {
            found = self.find_key(&keys, from, None, Extent::Value, expr.span)?.map(Item::Lazy);
        }
        match found {
            Some(first) => self.follow(first, &keys[1..], &written[1..], target.scope(), IfAbsent::Fail),
            None if map.table().is_some_and(|table| table.top(&keys[0]).is_some()) => {
                let problem =
                    Problem::new(ErrorKind::Missing, format!("unknown key `{}` outside this map", excerpt(&keys[0])));
                Err(self
                    .fail(problem.help("`extends` looks from outside; a form that gives the map looks from inside"))
                    .at(written[0].span))
            }
            None => self.no_such_name(&keys[0], written[0].span, Scope { slot: from, ..outside }, IfAbsent::Fail),
        }
    }
}

fn is_left_out(val: &LazyValue<'_>) -> bool {
    val.is_nothing() || val.as_data().is_some_and(|value| value.style() == Style::Blank)
}
