//! Running a body once for each pass: `foreach`, and the other forms that can head a block.

use std::sync::{Arc, LazyLock};

use crate::error::{Problem, excerpt};
use crate::eval::report::origins::Origin;
use crate::eval::runtime::fault::Step;
use crate::eval::{Binding, Evaluated, Item, Items, LazyValue, Machine, Scope, Use};
use crate::source::{Pos, narrow};
use crate::syntax::shape::{self, Binder};
use crate::syntax::{Expr, Special};
use crate::value::{Keys, Style, Value};

/// One run of one `foreach`.
#[derive(Clone, Copy)]
pub(crate) struct Loop<'a> {
    pub(crate) tag: &'a Expr<'a>,
    pub(in crate::eval) size: usize,
    /// The list of keys, if it runs over a map.
    pub(in crate::eval) keys: Option<&'a Value>,
    /// Whether its passes add entries to one map, and so may not make the same key.
    pub(in crate::eval) is_exclusive: bool,
}

/// Packed, since each pass of a loop that makes keys keeps one.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Pass<'a> {
    pub(crate) of: &'a Loop<'a>,
    pub(in crate::eval) index: u32,
}

impl Pass<'_> {
    fn key(self) -> Value {
        self.of.keys.map_or(self.index.into(), |keys| keys[self.index as usize].clone())
    }

    /// Without the item, which may be a secret.
    pub(in crate::eval) fn describe(self) -> String {
        let variables = self.of.tag.children().get(1).map_or("", |variables| variables.span.written());
        let key = self.of.keys.map(|_| format!(" (key `{}`)", excerpt(self.key().str()))).unwrap_or_default();
        format!("pass {} of {}{key} of `foreach {}`", self.index + 1, self.of.size, excerpt(variables))
    }
}

/// The items of a list or the values of a map, to be gone through.
pub(crate) struct Passes<'a> {
    of: &'a Loop<'a>,
    items: Items<'a>,
}

impl<'a> Passes<'a> {
    pub(crate) fn get(&self, index: usize) -> Option<(Pass<'a>, Item<'a>)> {
        Some((Pass { of: self.of, index: narrow(index) }, self.items.get(index)?))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Pass<'a>, Item<'a>)> {
        self.items.iter().enumerate().map(|(index, item)| (Pass { of: self.of, index: narrow(index) }, item))
    }
}

impl<'a> Machine<'a> {
    pub(crate) fn passes(
        &self,
        tag: &'a Expr<'a>,
        over: &LazyValue<'a>,
        is_exclusive: bool,
    ) -> Evaluated<'a, Passes<'a>> {
        let (keys, items) = match self.tracking_listing(|| self.listing(over))? {
            None => (None, self.tracking_listing(|| self.items(over))?),
            Some(entries) => {
                Self::note_enumerated(over);
                // A message about a copy of a key belongs where it is used, so only a comparison keeps the places.
                let place = |key: &Value| if self.tracker.is_some() { key.pos() } else { Pos::NONE };
                let keys = entries
                    .iter()
                    .filter_map(|(key, _)| Some(key.to_plain_text()?.marked(place(key), Style::Unspecified)))
                    .collect();
                self.try_claim_items(entries.len())?;
                let values = self.make_list(entries.into_iter().map(|(_, item)| item).collect())?;
                (Some(self.store_value(keys)), self.items(&values)?)
            }
        };
        let items = items.ok_or_else(|| {
            let problem =
                Problem::wrong_type(format!("a loop runs over a list or a map, not over {}", over.described()));
            self.fail(problem.help(match over.as_data() {
                Some(text) if text.as_str().is_some() => "a key is written with `$`, and `split` makes a list of text",
                Some(number) if number.as_number().is_some() => "to count, write `(range 1 $n)`",
                _ => "for no passes, write `(default $items (list))`",
            }))
            .about(over)
        })?;
        let of = self.store_plain(Loop { tag, size: items.len(), keys, is_exclusive });
        self.track_loop(std::ptr::from_ref(of).addr(), over);
        Ok(Passes { of, items })
    }

    pub(crate) fn bind_pass(
        &self,
        scope: Scope<'a>,
        Binder { name, hygiene }: Binder<'a>,
        pass: Pass<'a>,
        value: Item<'a>,
    ) -> Scope<'a> {
        scope.with(self.push_binding(scope.vars, Binding::Variable { name, hygiene, value, pass: Some(pass) }))
    }

    /// The value of `loop`.
    pub(in crate::eval) fn loop_variable(&self, pass: Pass<'a>) -> Value {
        static KEYS: LazyLock<Arc<Keys>> =
            LazyLock::new(|| Keys::new(["index", "count", "size", "first", "last", "key"].map(Value::text).into()));
        let (index, size) = (pass.index as usize, pass.of.size);
        let values = vec![
            index.into(),
            (index + 1).into(),
            size.into(),
            (index == 0).into(),
            (index + 1 == size).into(),
            pass.key(),
        ];
        self.note_memory(size_of_val(values.as_slice()));
        Value::map(Arc::clone(&KEYS), values)
    }

    /// Calls `body` as often as the `foreach`, `if`, `unless` or `let` at `tag` says, in the scope that it gives.
    pub(in crate::eval) fn run_block(
        &self,
        tag: &'a Expr<'a>,
        scope: Scope<'a>,
        is_exclusive: bool,
        body: &mut dyn FnMut(Scope<'a>) -> Evaluated<'a, ()>,
    ) -> Evaluated<'a, ()> {
        let result = match (tag.special(), tag.children()) {
            (Some(Special::Foreach), [_, variables, over, ..]) => {
                self.trace_visit(over, scope, Use::Subject);
                let passes =
                    self.passes(tag, &self.eval(over, scope)?, is_exclusive).map_err(|fault| fault.at(over.span))?;
                self.expect_entries(passes.of.size, scope);
                self.run_passes(&passes, variables, scope, body)
            }
            (Some(Special::Let), [_, bindings, ..]) => self.scoped(|| body(self.let_scope(bindings, scope)?)),
            (None, _) if let Some(branch) = tag.as_branch() => {
                if self.is_taken(branch, scope)? {
                    body(scope)
                } else {
                    Ok(())
                }
            }
            (special, [_, condition, ..]) if self.condition(condition, scope)? == (special == Some(Special::If)) => {
                body(scope)
            }
            _ => Ok(()),
        };
        result.map_err(|fault| fault.at(tag.focus()))
    }

    fn run_passes(
        &self,
        passes: &Passes<'a>,
        variables: &'a Expr<'a>,
        scope: Scope<'a>,
        body: &mut dyn FnMut(Scope<'a>) -> Evaluated<'a, ()>,
    ) -> Evaluated<'a, ()> {
        let variables = self.shaped(shape::loop_variables(variables))?;
        let key = self.shaped(variables.key.map(shape::binder).transpose())?;
        let value = self.shaped(shape::binder(variables.value))?;
        passes.iter().try_for_each(|(pass, item)| {
            self.spend(2)?;
            let mut run = |item| {
                self.scoped(|| {
                    let vars = key.map_or(scope.vars, |key| self.bind(scope.vars, key, Item::data(pass.key())));
                    body(self.bind_pass(scope.with(vars), value, pass, item))
                })
            };
            let result =
                if self.tracker.is_none() { run(item) } else { self.tracking_pass(pass, &item, || run(item.clone())) };
            result.map_err(|fault| {
                fault
                    .through(Step::Pass(pass))
                    .for_item(passes.items.get(pass.index as usize).and_then(|item| Origin::of_item(&item, pass)))
            })
        })
    }

    pub(super) fn let_scope(&self, bindings: &'a Expr<'a>, mut scope: Scope<'a>) -> Evaluated<'a, Scope<'a>> {
        for [name, value] in self.shaped(shape::bindings(bindings))? {
            self.spend(1)?;
            let value = self.eval(value, scope)?;
            scope.vars = self.bind(scope.vars, self.shaped(shape::binder(name))?, Item::Ready(value));
        }
        Ok(scope)
    }
}
