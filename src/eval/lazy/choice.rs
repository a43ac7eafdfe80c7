//! Choosing one item of a list: by its position, or by the value of one of its keys.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;
use std::rc::Rc;

use indexmap::IndexMap;

use crate::error::{ErrorKind, Problem, excerpt, nearest};
use crate::eval::{Evaluated, Item, Items, Machine, Node};
use crate::source::Pos;
use crate::value::{Value, position};

/// A shorter list is searched anew each time.
const LONG_LIST: usize = 16;

/// What stands in the brackets of `hosts[0]` or `containers[name=app]`.
pub(crate) struct Choice {
    /// `None` for a position.
    pub(crate) field: Option<String>,
    pub(crate) value: String,
}

impl Choice {
    /// A key under `!hashlisp/items`, which may keep its brackets.
    pub(super) fn of_key(key: &str) -> Self {
        let key = key.strip_prefix('[').and_then(|key| key.strip_suffix(']')).unwrap_or(key);
        match key.split_once('=') {
            Some((field, value)) => Self { field: Some(field.to_owned()), value: value.to_owned() },
            None => Self { field: None, value: key.to_owned() },
        }
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.field.iter().try_for_each(|field| write!(f, "{field}="))?;
        f.write_str(&self.value)
    }
}

/// The items of a list that have one key, by how its value is spelled.
#[derive(Default)]
pub(super) struct Index {
    pub(super) by_value: IndexMap<String, Vec<Indexed>>,
    pub(super) count: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Indexed {
    pub(super) position: usize,
    pub(super) at: Pos,
    /// Whether a message may show the value, as it may not a computed one.
    is_written: bool,
}

/// By the address of a list and the key.
#[derive(Default)]
pub(in crate::eval) struct Indexes<'a>(RefCell<HashMap<(usize, Option<String>), Kept<'a>>>);

struct Kept<'a> {
    index: Rc<Index>,
    /// So that the address stays its own.
    _list: Items<'a>,
}

impl<'a> Machine<'a> {
    /// Fails if two items match.
    pub(in crate::eval) fn position_of(&self, items: &Items<'a>, choice: &Choice) -> Evaluated<'a, Option<usize>> {
        let Some(field) = &choice.field else {
            return Ok(choice.value.parse().ok().and_then(|index| position(index, items.len())));
        };
        match self.index_by(items, Some(field))?.by_value.get(&choice.value).map_or(&[][..], Vec::as_slice) {
            [first, second, ..] => {
                let message = format!("two items have `{}`", excerpt(&choice.to_string()));
                let problem = Problem::new(ErrorKind::Conflict, message).related("one", first.at);
                Err(self.fail(problem.related("another", second.at).help("choose by another key, or by position")))
            }
            found => Ok(found.first().map(|only| only.position)),
        }
    }

    #[cold]
    pub(in crate::eval) fn no_such_item(&self, items: &Items<'a>, choice: &Choice) -> Problem {
        let message = format!("no item `{}` in a list of {}", excerpt(&choice.to_string()), items.len());
        let problem = Problem::new(ErrorKind::Missing, message);
        let Some((field, Ok(index))) = choice.field.as_ref().map(|field| (field, self.index_by(items, Some(field))))
        else {
            return problem;
        };
        let written = index.by_value.iter().filter(|(_, found)| found[0].is_written).map(|(value, _)| value);
        match nearest(&choice.value, written) {
            Some(near) => problem.suggesting(&choice.to_string(), &format!("{field}={near}")),
            None if index.count == 0 => problem.help(format!("none has a key `{}`", excerpt(field))),
            None => problem,
        }
    }

    /// Without a `field`, by the items themselves.
    pub(super) fn index_by(&self, items: &Items<'a>, field: Option<&str>) -> Evaluated<'a, Rc<Index>> {
        let address = match items {
            Items::Data(list) => list.parts().as_ptr().addr(),
            Items::Lazy(list) => std::ptr::from_ref(*list).addr(),
            Items::Grown(list) => std::ptr::from_ref(*list).addr(),
        };
        let id = (address, field.map(str::to_owned));
        if let Some(known) = self.indexes.0.borrow().get(&id) {
            return Ok(Rc::clone(&known.index));
        }
        let mut index = Index::default();
        for (position, item) in items.iter().enumerate() {
            self.spend(10 + field.map_or(0, str::len))?;
            let Some(item) = self.field_of(item, field)? else { continue };
            let is_written = item.as_slot().is_none_or(|slot| matches!(slot.node, Node::Data(_)));
            let value = self.value_of(item)?.as_data().cloned().unwrap_or_default();
            let is_written = is_written && value.is_public();
            let Some(spelling) = Value::to_spelling(&value) else { continue };
            self.try_claim_memory(spelling.len() + if items.len() > LONG_LIST { 160 } else { 0 })?;
            index.by_value.entry(spelling.into()).or_default().push(Indexed { position, at: value.pos(), is_written });
            index.count += 1;
        }
        let index = Rc::new(index);
        if items.len() > LONG_LIST {
            self.indexes.0.borrow_mut().insert(id, Kept { index: Rc::clone(&index), _list: items.clone() });
        }
        Ok(index)
    }

    /// A field with dots is a path into the item, unless it has a key that is spelled so.
    pub(crate) fn field_of(&self, item: Item<'a>, field: Option<&str>) -> Evaluated<'a, Option<Item<'a>>> {
        let Some(field) = field else { return Ok(Some(item)) };
        let key_of = |item: Item<'a>, key| match self.value_of(item)? {
            map if map.is_map() => self.index(&map, key, None),
            _ => Ok(None),
        };
        match key_of(item.clone(), field)? {
            None if field.contains('.') => {
                field.split('.').try_fold(Some(item), |item, key| item.map_or(Ok(None), |item| key_of(item, key)))
            }
            found => Ok(found),
        }
    }
}
