//! Values that are evaluated when needed: slots, maps and lists, and the way from them to finished values.

pub(super) mod choice;
pub(super) mod document_names;
pub(super) mod documents;
pub(super) mod finish;
pub(super) mod force;
pub(super) mod grown;
pub(super) mod item_overrides;
pub(super) mod list;
pub(super) mod list_keys;
pub(super) mod listed;
pub(super) mod map;
pub(super) mod merge_rules;
pub(super) mod merging;
pub(super) mod metadata;
pub(super) mod question;
pub(super) mod root;
pub(super) mod slot;
pub(super) mod template;
pub(super) mod value;
