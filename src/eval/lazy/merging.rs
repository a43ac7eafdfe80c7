//! What a definition makes of the one beneath it, where that is more than replacing it.

use std::cell::RefCell;

use super::map::Merging;
use super::slot::{Home, is_always_text};
use crate::eval::compile::node::Body;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, LazyValue, Machine, Node, Slot};
use crate::value::{Style, Value};

/// The maps of settings that are being asked whether they have any key: each slot, and one that holds its map meanwhile.
pub(in crate::eval) type Tentative<'a> = RefCell<Vec<[&'a Slot<'a>; 2]>>;

impl<'a> Machine<'a> {
    /// A finished value as a part of a map or list that is laid over another. It merges as it would if it were written at
    /// `slot`, however it is stored.
    pub(super) fn laid_over(&self, val: &LazyValue<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let is_omitted_already = || slot.origins().skip(1).any(|origin| origin.beneath.get().is_some());
        match val {
            _ if slot.beneath.get().is_none_or(|beneath| is_always_text(beneath.node)) && !val.is_nothing() => {
                Ok(val.clone())
            }
            LazyValue::Omit if is_omitted_already() => Ok(LazyValue::Nothing),
            LazyValue::Data(blank) if blank.style() == Style::Blank => self.blank_over(blank, slot),
            _ if val.is_map() => {
                Ok(LazyValue::Map(self.new_map(self.finished_body(val)?, slot.scope(), Merging::Written)))
            }
            _ if val.is_list() => self.merged_list(val.clone(), slot),
            _ => Ok(val.clone()),
        }
    }

    /// An entry of a map that `insert` or `expand` has copied.
    pub(super) fn copy_over(&self, source: &'a Slot<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let val = self.force(source)?;
        let copy = self.expand_templates(val, slot.scope(), Merging::Written)?;
        if val.is_map() || matches!(val, LazyValue::Template(_)) { Ok(copy) } else { self.laid_over(&copy, slot) }
    }

    /// A key with no value leaves a map beneath it as it is.
    pub(super) fn blank_over(&self, blank: &Value, slot: &'a Slot<'a>) -> Evaluated<'a, LazyValue<'a>> {
        Ok(self.value_beneath(slot)?.filter(|beneath| beneath.is_map()).cloned().unwrap_or_else(|| blank.into()))
    }

    /// A map that is written at `slot`. One that a setting has made on the way to a form is there only if it has a key.
    pub(super) fn written_map(&self, body: &'a Body<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let map = LazyValue::Map(self.new_map(body, slot.scope(), Merging::Written));
        let (Home::Entry(around, key), true) = (slot.home, body.leads_to_form) else { return Ok(map) };
        // The highest of the maps that merge here has all their keys, and decides.
        let stack = around.slot(key.str()).into_iter().flat_map(Slot::stack);
        if stack.take_while(|above| !std::ptr::eq(*above, slot)).any(|above| above.node.is_written_map()) {
            return Ok(map);
        }
        let lowest = slot.stack().take_while(|slot| slot.node.leads_to_form()).last().unwrap_or(slot);
        let beneath = self.unnoted(|| self.value_beneath(lowest));
        if beneath.map_or(true, |beneath| beneath.is_some_and(LazyValue::is_map)) || self.has_keys(&map, slot)? {
            return Ok(map);
        }
        match lowest.beneath.get().map(|beneath| self.force(beneath)).transpose()? {
            Some(val) if !val.is_nothing() => Ok(val.clone()),
            // Nothing would let the next of these maps through.
            _ => Ok(if slot.beneath.get().is_some() { LazyValue::Omit } else { LazyValue::Nothing }),
        }
    }

    /// A fault counts as a key, and is met again where that is used.
    fn has_keys(&self, map: &LazyValue<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, bool> {
        let holder = self.new_slot(slot.home, Node::EMPTY, Vars::NONE);
        holder.value.get_or_init(|| Ok(map.clone()));
        self.tentative.borrow_mut().push([slot, holder]);
        let listing = self.unnoted(|| self.listing(map));
        self.tentative.borrow_mut().pop();
        self.check_not_stopped().map(|()| !matches!(listing, Ok(Some(keys)) if keys.is_empty()))
    }

    /// What the forms of a setting find if they look into the map that is being made for them.
    #[cold]
    pub(super) fn tentative_value(&self, slot: &'a Slot<'a>) -> Option<&'a Evaluated<'a, LazyValue<'a>>> {
        self.tentative.borrow().iter().find(|[asked, _]| std::ptr::eq(*asked, slot))?[1].result()
    }
}

impl<'a> Slot<'a> {
    /// Whether it is a map of a setting that may turn out not to be there.
    pub(in crate::eval) fn is_tentative(&'a self) -> bool {
        let rest = || self.stack().find(|slot| !slot.node.leads_to_form());
        self.node.leads_to_form() && rest().is_none_or(|rest| !rest.node.is_written_map())
    }
}
