//! Lists whose items are counted only as far as needed, and evaluated one by one.

use std::cell::{Cell, RefCell};

use super::finish::Finishing;
use super::grown::GrownList;
use super::slot::{Home, Status, is_always_text};
use crate::eval::compile::node::{ItemBlock, NULL};
use crate::eval::{Evaluated, Fault, Item, LazyValue, Machine, Node, Scope, Slot};
use crate::limits::Limit;
use crate::value::{Style, Value, position};

/// Marks a map whose keys choose items of the list beneath it. `--set hosts.0=x` makes one.
pub(crate) const ITEMS_TAG: &str = "!hashlisp/items";

pub(crate) struct LazyList<'a> {
    pub(in crate::eval) holder: Option<&'a Slot<'a>>,
    /// Gives the finished list its position, style and tag.
    pub(in crate::eval) written: &'a Value,
    /// The items as written. Each may give no item, one or several.
    slots: Cell<&'a [Slot<'a>]>,
    slots_counted: Cell<usize>,
    pub(super) holds_documents: Cell<bool>,
    /// How often in a row `concat` has copied its items to add more.
    pub(super) copies: Cell<u8>,
    items: RefCell<Vec<Item<'a>>>,
    /// Why the next written item cannot be counted.
    failure: Cell<Option<&'a Fault<'a>>>,
    pub(super) finishing: Finishing<'a>,
}

impl<'a> LazyList<'a> {
    /// Where `slot` stands, or would stand next.
    pub(in crate::eval) fn position_of(&self, slot: &'a Slot<'a>) -> usize {
        let is_it = |other: &Slot<'a>| std::ptr::eq(other, slot);
        let counted = self.items.borrow().iter().position(|item| item.as_slot().is_some_and(is_it));
        counted.or_else(|| self.slots.get().iter().position(is_it)).unwrap_or_else(|| self.items.borrow().len())
    }

    /// Whether a function made it, and has given it all its items, while `slot` was being evaluated.
    pub(in crate::eval) fn is_put_together_by(&self, slot: &'a Slot<'a>) -> bool {
        self.slots.get().is_empty() && self.holder.is_some_and(|holder| std::ptr::eq(holder, slot))
    }

    /// Gives a list without written items all that it has.
    pub(super) fn fill(&self, items: Vec<Item<'a>>) {
        self.items.replace(items);
    }

    pub(in crate::eval) fn counted(&self) -> Vec<Item<'a>> {
        self.items.borrow().clone()
    }

    /// Leaves out the written item that could not be counted, so that the others can be checked.
    pub(in crate::eval) fn uncounted(&self) -> &'a [Slot<'a>] {
        self.slots.get().get(self.slots_counted.get() + 1..).unwrap_or_default()
    }
}

/// The items of a list of any kind, all counted.
#[derive(Clone)]
pub(crate) enum Items<'a> {
    Data(Value),
    Lazy(&'a LazyList<'a>),
    Grown(&'a GrownList<'a>),
}

impl<'a> Items<'a> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Data(list) => list.as_list().map_or(0, <[Value]>::len),
            Self::Lazy(list) => list.items.borrow().len(),
            Self::Grown(list) => list.len,
        }
    }

    pub(crate) fn get(&self, at: usize) -> Option<Item<'a>> {
        match self {
            Self::Data(list) => list.as_list()?.get(at).cloned().map(Item::data),
            Self::Lazy(list) => list.items.borrow().get(at).cloned(),
            Self::Grown(list) => list.get(at),
        }
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = Item<'a>> {
        (0..self.len()).filter_map(|at| self.get(at))
    }
}

impl<'a> Machine<'a> {
    pub(super) fn empty_list(&self, holder: Option<&'a Slot<'a>>, written: &'a Value) -> &'a LazyList<'a> {
        let list = LazyList {
            holder,
            written,
            slots: Cell::new(&[]),
            slots_counted: Cell::new(0),
            holds_documents: Cell::new(holder.is_none()),
            copies: Cell::new(0),
            items: RefCell::default(),
            failure: Cell::new(None),
            finishing: Finishing::default(),
        };
        self.store(&self.arenas.lists, list)
    }

    pub(super) fn new_list(&self, written: &'a Value, nodes: &'a [Node<'a>], scope: Scope<'a>) -> &'a LazyList<'a> {
        let (list, vars) = (self.empty_list(Some(scope.slot), written), self.keep(scope.vars));
        self.note_memory(nodes.len() * size_of::<Slot<'_>>());
        list.slots
            .set(self.arenas.slots.alloc_extend(nodes.iter().map(|node| Slot::new(Home::Item(list), node, vars))));
        list
    }

    /// A list that a form has put together.
    pub(crate) fn make_list(&self, items: Vec<Item<'a>>) -> Evaluated<'a, LazyValue<'a>> {
        self.make_list_in(items, self.current())
    }

    pub(super) fn make_list_in(
        &self,
        items: Vec<Item<'a>>,
        holder: Option<&'a Slot<'a>>,
    ) -> Evaluated<'a, LazyValue<'a>> {
        self.try_claim_items(items.len())?;
        if items.iter().all(|item| matches!(item, Item::Ready(LazyValue::Data(_)))) {
            let data = |item| if let Item::Ready(LazyValue::Data(value)) = item { value } else { Value::NULL };
            return self.checked(Value::list(items.into_iter().map(data).collect())).map(LazyValue::Data);
        }
        let list = self.empty_list(holder, NULL);
        list.fill(items);
        Ok(LazyValue::List(list))
    }

    /// `None` if `val` is no list.
    pub(crate) fn items(&self, val: &LazyValue<'a>) -> Evaluated<'a, Option<Items<'a>>> {
        match val {
            LazyValue::List(list) => self.count_up_to(list, usize::MAX).map(|()| Some(Items::Lazy(list))),
            LazyValue::Data(list) if list.as_list().is_some() => Ok(Some(Items::Data(list.clone()))),
            _ => Ok(val.as_grown_list().map(Items::Grown)),
        }
    }

    pub(in crate::eval) fn list_item(&self, list: &'a LazyList<'a>, index: i64) -> Evaluated<'a, Option<Item<'a>>> {
        self.count_up_to(list, usize::try_from(index).unwrap_or(usize::MAX))?;
        let items = list.items.borrow();
        Ok(position(index, items.len()).map(|at| items[at].clone()))
    }

    fn count_up_to(&self, list: &'a LazyList<'a>, last: usize) -> Evaluated<'a, ()> {
        let mut more = Vec::new();
        while let Some(slot) =
            list.slots.get().get(list.slots_counted.get()).filter(|_| list.items.borrow().len() <= last)
        {
            list.failure.get().map_or(Ok(()), |fault| Err(self.meet(fault)))?;
            let counted = self.count_slot(slot, &mut more);
            // Evaluating the item may have counted it already.
            if list.slots.get().get(list.slots_counted.get()).is_some_and(|next| std::ptr::eq(next, slot)) {
                counted.inspect_err(|fault| list.failure.set(Some(fault)))?;
                list.slots_counted.update(|counted| counted + 1);
                self.try_claim_items(more.len())?;
                if list.items.borrow().is_empty() {
                    list.items.borrow_mut().reserve_exact(list.slots.get().len());
                }
                list.items.borrow_mut().append(&mut more);
                self.check_limit(Limit::Items, list.items.borrow().len())?;
            }
            more.clear();
        }
        Ok(())
    }

    /// Adds the items that a written item gives, evaluating it only if that cannot be told otherwise.
    pub(super) fn count_slot(&self, slot: &'a Slot<'a>, items: &mut Vec<Item<'a>>) -> Evaluated<'a, ()> {
        if !self.gives_one_value(slot)? {
            match self.force(slot)? {
                LazyValue::Nothing | LazyValue::Omit => return Ok(()),
                LazyValue::Splice(list) => return self.count_spliced(slot, list, items),
                _ => {}
            }
        }
        items.push(Item::Lazy(slot));
        Ok(())
    }

    /// A `splice` gives its list uncounted, so its slot runs a second time here, and can be part of a cycle.
    fn count_spliced(&self, slot: &'a Slot<'a>, list: &LazyValue<'a>, items: &mut Vec<Item<'a>>) -> Evaluated<'a, ()> {
        if slot.is_running_at(self.level.get()) {
            let help = "a list cannot splice itself; for the list that it overrides, write `splice $super`";
            return Err(self.cycle_from(slot, Some(help)));
        }
        let before = slot.status.replace(Status::Running(self.level.get()));
        let result = self.working_on(slot, || self.append_items(list, items));
        slot.status.set(before);
        result
    }

    /// Adds `val` to a list being built: nothing adds no item, a `splice` all of its own.
    pub(crate) fn spread(&self, val: LazyValue<'a>, items: &mut Vec<Item<'a>>) -> Evaluated<'a, ()> {
        match val {
            LazyValue::Nothing | LazyValue::Omit => return Ok(()),
            LazyValue::Splice(list) => self.append_items(list, items)?,
            val => items.push(Item::Ready(val)),
        }
        self.check_limit(Limit::Items, items.len())
    }

    pub(crate) fn append_items(&self, list: &LazyValue<'a>, items: &mut Vec<Item<'a>>) -> Evaluated<'a, ()> {
        if let Some(more) = self.items(list)? {
            self.check_limit(Limit::Items, items.len() + more.len())?;
            self.try_claim_items(more.len())?;
            items.extend(more.iter());
        }
        Ok(())
    }

    pub(in crate::eval) fn splice(&self, list: LazyValue<'a>) -> LazyValue<'a> {
        LazyValue::Splice(self.store(&self.arenas.lazy_values, list))
    }

    /// The items that a block adds to its list.
    pub(super) fn item_block(&self, block: &'a ItemBlock<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, LazyValue<'a>> {
        if let Some(map) = self.instead_of_chain(block.tag, slot.scope())? {
            return self.force(map).cloned();
        }
        let mut items = Vec::new();
        self.run_block(block.tag, slot.scope(), false, &mut |scope| {
            let item = |node| {
                let item = self.new_slot(slot.home, node, scope.vars);
                self.track_entry(item);
                item
            };
            match block.body {
                Node::List(list) => {
                    self.inspect_tag_of_body(list.written, block.tag.span);
                    list.nodes.iter().try_for_each(|node| self.count_slot(item(node), &mut items))?;
                }
                Node::Data(blank) if blank.style() == Style::Blank => {}
                Node::Map(_) => items.push(Item::Lazy(item(block.body))),
                text if is_always_text(text) => items.push(Item::Lazy(item(text))),
                other => {
                    let item = item(other);
                    match self.force(item)? {
                        list if list.is_list() => {
                            list.tagged().inspect(|list| self.inspect_tag_of_body(list, block.tag.span));
                            self.append_items(list, &mut items)?;
                        }
                        _ => self.count_slot(item, &mut items)?,
                    }
                }
            }
            self.check_limit(Limit::Items, items.len())
        })?;
        Ok(self.splice(self.make_list(items)?))
    }
}
