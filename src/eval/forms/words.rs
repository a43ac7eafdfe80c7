//! Bare words, which are text but can be called where a function is expected.
//!
//! In `twice upper a`, `upper` means the function of that name where the word is written, not where `twice` calls it.
//! A word stays callable through variables and arguments. Once it is the value of a key or item, it is only text.

use std::cell::RefCell;

use indexmap::IndexMap;

use crate::eval::compile::node::Body;
use crate::eval::lazy::map::Merging;
use crate::eval::lazy::metadata::styled_like;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Binding, Callee, Evaluated, Item, LazyValue, Machine, Node, Scope, Slot};
use crate::syntax::{Hygiene, Span};
use crate::value::{Style, Value};

/// The places where words were written that may name a function of the user's.
#[derive(Default)]
pub(in crate::eval) struct WordSites<'a>(RefCell<IndexMap<SiteId, Scope<'a>>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SiteId {
    slot_address: usize,
    vars: Vars,
    hygiene: Hygiene,
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn eval_word(
        &self,
        word: &str,
        hygiene: Hygiene,
        span: Span<'a>,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Value> {
        self.try_claim_memory(word.len())?;
        let value = Value::text(word).marked(span.text.pos(), Style::Word);
        if span.is_in_stdlib() || !self.may_be_defined(word) {
            return Ok(value);
        }
        // Only definitions matter, so the variables of a loop or a call need not be kept.
        let has_definitions =
            |vars, binding: &Binding<'a>| matches!(binding, Binding::Functions { .. }).then_some(vars);
        let vars = self.keep(self.find_binding(scope.vars, has_definitions).unwrap_or(Vars::NONE));
        let id = SiteId { slot_address: std::ptr::from_ref(scope.slot).addr(), vars, hygiene };
        let (site, known) = self.word_sites.0.borrow_mut().insert_full(id, scope.with(vars));
        if known.is_none() {
            self.note_memory(2 * size_of::<(SiteId, Scope<'_>)>());
        }
        self.spend(4)?;
        Ok(value.adorned(|adornment| adornment.word_site = Some(site)))
    }

    pub(crate) fn names_function(&self, text: &Value) -> Evaluated<'a, bool> {
        Ok(text.style() == Style::Word && self.function_of_word(text)?.is_some())
    }

    /// The function that `word` names where it was written.
    pub(super) fn function_of_word(&self, word: &Value) -> Evaluated<'a, Option<Callee<'a>>> {
        let site = word.adornment().and_then(|adornment| adornment.word_site);
        match site.and_then(|site| self.word_sites.0.borrow().get_index(site).map(|(id, scope)| (id.hygiene, *scope))) {
            Some((hygiene, scope)) => self.function_named(word.str(), hygiene, scope),
            None => self.global_function_named(word.str()),
        }
    }

    /// `value` with its words turned into plain text.
    pub(in crate::eval) fn data_without_words(&self, value: &Value) -> Evaluated<'a, Value> {
        if !value.holds_word() {
            return Ok(value.clone());
        } else if value.style() == Style::Word {
            return Ok(value.adorned(|adornment| adornment.word_site = None).marked(value.pos(), Style::Inert));
        }
        self.try_claim_items(value.parts().len())?;
        let parts = self.deeper(|| value.parts().iter().map(|part| self.data_without_words(part)).collect())?;
        let plain = match value.as_map() {
            Some(map) => Value::map(map.keys().clone(), parts),
            None => Value::list(parts),
        };
        Ok(styled_like(plain, value))
    }

    /// What `slot` keeps of the result `val`: no word, and nothing that is still growing. `None` if that is `val` itself.
    ///
    /// A lazy list or map needs a look only if `slot` has put it together. The parts of any other are slots' results.
    pub(in crate::eval) fn without_words(
        &self,
        val: &LazyValue<'a>,
        slot: &'a Slot<'a>,
    ) -> Evaluated<'a, Option<LazyValue<'a>>> {
        match val {
            LazyValue::Data(value) if value.holds_word() => Ok(Some(self.data_without_words(value)?.into())),
            LazyValue::Grown(grown) => {
                let settled = self.settled(grown)?;
                Ok(self.without_words(settled, slot)?.or_else(|| Some(settled.clone())))
            }
            LazyValue::Splice(list) => Ok(self.without_words(list, slot)?.map(|list| self.splice(list))),
            LazyValue::List(list) if list.is_put_together_by(slot) => {
                let mut items = list.counted();
                self.replace_words(&mut items, slot)?.then(|| self.make_list(items)).transpose()
            }
            LazyValue::Map(map) if map.merging == Merging::Computed && std::ptr::eq(map.holder, slot) => {
                let given =
                    |node: &Node<'a>| if let Node::Given(val) = *node { val.clone() } else { LazyValue::Nothing };
                let mut items: Vec<_> = map.body.nodes.iter().map(given).map(Item::Ready).collect();
                if !self.replace_words(&mut items, slot)? {
                    return Ok(None);
                }
                let node = |(old, item)| if let &Node::Given(_) = old { self.node_of(item) } else { *old };
                let nodes = self.store_slice(&map.body.nodes.iter().zip(items).map(node).collect::<Vec<_>>());
                let body = self.store_plain(Body::new(map.body.written, map.body.keys, nodes, map.body.roles));
                Ok(Some(LazyValue::Map(self.new_map(body, slot.scope().with(map.vars), Merging::Computed))))
            }
            _ => Ok(None),
        }
    }

    /// Gives whether any item had a word.
    fn replace_words(&self, items: &mut [Item<'a>], slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
        self.spend(items.len())?;
        let mut has_replaced = false;
        for item in items {
            let val = match &*item {
                Item::Ready(val) => val,
                Item::Lazy(Slot { node: Node::Given(val), .. }) => val,
                Item::Lazy(_) => continue,
            };
            if let Some(plain) = self.deeper(|| self.without_words(val, slot))? {
                (*item, has_replaced) = (Item::Ready(plain), true);
            }
        }
        Ok(has_replaced)
    }
}
