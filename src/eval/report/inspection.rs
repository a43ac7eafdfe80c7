//! What `lint` asks about a run that has been evaluated.

use std::borrow::Cow;

use crate::eval::compile::node::ParsedString;
use crate::eval::lazy::question::Extent;
use crate::eval::{Machine, Slot};
use crate::syntax::Span;

impl<'a> Machine<'a> {
    /// The key or variable that the start of `path` names in a form at `from`.
    pub(crate) fn key_in_reach(&self, path: &[&'a str], from: &'a Slot<'a>, span: Span<'a>) -> Option<&'a Slot<'a>> {
        let path: Vec<_> = path.iter().map(|key| Cow::Borrowed(*key)).collect();
        self.find_key(&path, from, None, Extent::Value, span).ok()?
    }

    /// Whether `slot` holds the `name` of an item, or a part of a key that its list may be merged by.
    pub(crate) fn is_key_of_item(&self, slot: &'a Slot<'a>) -> bool {
        let inside: Vec<_> = slot.outwards().map_while(Slot::key).map(|key| key.str()).collect();
        let list =
            slot.outwards().nth(inside.len()).filter(|item| !item.is_document()).and_then(|item| item.home.holder());
        let path = inside.into_iter().rev().collect::<Vec<_>>().join(".");
        let keys = list.and_then(|list| self.keys_of_list(list).ok()).unwrap_or_default();
        list.is_some() && path == "name"
            || keys.iter().flat_map(|key| [key.first, key.second]).any(|part| part == Some(&path))
    }
}

impl Slot<'_> {
    pub(crate) fn is_private(&self) -> bool {
        self.key()
            .zip(self.home.map().and_then(|map| map.table()))
            .is_some_and(|(key, table)| table.is_private(key.str()))
    }

    pub(crate) fn is_in_patch(&self) -> bool {
        self.is_patch.get()
    }
}

impl ParsedString<'_> {
    pub(crate) fn uses_super(&self) -> bool {
        self.traits.has_super
    }
}
