//! A document with its strings parsed: what was written, before it stands in any scope.

use std::cell::Cell;
use std::sync::Arc;

use crate::eval::{Fault, LazyValue, Machine, Slot};
use crate::stack;
use crate::syntax::{Expr, KeyForm, Traits};
use crate::value::{Keys, Value};

#[derive(Clone, Copy)]
pub(crate) enum Node<'a> {
    /// Holds no form anywhere, so it is its own result.
    Data(&'a Value),
    Live(&'a ParsedString<'a>),
    Template(&'a ParsedString<'a>),
    /// A `do` of nothing but definitions.
    Definitions(&'a ParsedString<'a>),
    /// A string with a syntax error, which matters only to those who need it.
    Broken(&'a Broken<'a>),
    Map(&'a Body<'a>),
    List(&'a ListBody<'a>),
    /// A list item whose only key is a block.
    ItemBlock(&'a ItemBlock<'a>),
    Meaning(&'a Meaning<'a>),
    Variable(&'a Variable<'a>),
    /// Another slot's finished value.
    Link(&'a Slot<'a>),
    /// The latest value of the key that this slot defined when its map was listed.
    Listed(&'a Slot<'a>),
    /// Another slot's value, with its templates turned live here.
    Copy(&'a Slot<'a>),
    /// A computed value, as it is.
    Given(&'a LazyValue<'a>),
    /// A computed value, with its templates turned live here.
    Inserted(&'a LazyValue<'a>),
}

impl<'a> Node<'a> {
    /// For slots that only give a string a place to stand.
    pub(crate) const EMPTY: &'a Self = &Node::Data(NULL);

    /// The value as a reader gave it.
    pub(crate) fn written(&self) -> Option<&'a Value> {
        match *self {
            Self::Data(value) => Some(value),
            Self::Live(string) | Self::Template(string) | Self::Definitions(string) => Some(string.text),
            Self::Broken(broken) => Some(broken.text),
            Self::Map(body) => Some(body.written),
            Self::List(list) => Some(list.written),
            Self::ItemBlock(block) => Some(block.tag.span.text),
            Self::Meaning(meaning) => meaning.node.written(),
            Self::Variable(variable) => Some(variable.name),
            Self::Link(_) | Self::Listed(_) | Self::Copy(_) | Self::Given(_) | Self::Inserted(_) => None,
        }
    }

    /// Whether it is sure to be a map that merges into one beneath.
    pub(in crate::eval) fn is_written_map(&self) -> bool {
        match *self {
            Self::Map(_) => true,
            Self::Given(val) => val.is_map(),
            Self::Link(source) | Self::Copy(source) => {
                source.origins().last().is_some_and(|first| first.node.is_written_map())
            }
            _ => self.written().is_some_and(|written| written.as_map().is_some()),
        }
    }

    pub(in crate::eval) fn leads_to_form(&self) -> bool {
        match *self {
            Self::Map(body) => body.leads_to_form,
            Self::Meaning(meaning) => meaning.node.leads_to_form(),
            _ => false,
        }
    }
}

static NULL_VALUE: Value = Value::NULL;
pub(in crate::eval) const NULL: &Value = &NULL_VALUE;

/// A string with forms in it.
pub(crate) struct ParsedString<'a> {
    pub(crate) text: &'a Value,
    pub(crate) expr: Expr<'a>,
    pub(in crate::eval) traits: Traits,
}

pub(crate) struct Broken<'a> {
    pub(in crate::eval) text: &'a Value,
    pub(crate) fault: &'a Fault<'a>,
}

/// The entries of a map as written. Any number of maps can be made from one.
pub(crate) struct Body<'a> {
    /// Gives its position, style and tag to those maps.
    pub(in crate::eval) written: &'a Value,
    pub(in crate::eval) keys: &'a Arc<Keys>,
    pub(in crate::eval) nodes: &'a [Node<'a>],
    /// Empty if all are plain.
    pub(in crate::eval) roles: &'a [Role<'a>],
    /// How many definitions the run knew of when it last found no generator or definition here.
    pub(super) plain_as_of: Cell<Option<usize>>,
    pub(in crate::eval) failed_as_record: Cell<u8>,
    /// Whether the path of a setting has made it, on the way to a form that may give nothing.
    pub(in crate::eval) leads_to_form: bool,
    may_define: Cell<Option<bool>>,
}

/// What a key does.
#[derive(Clone, Copy)]
pub(in crate::eval) enum Role<'a> {
    Plain,
    /// Plain, in the copy of a map where it was private.
    Hidden,
    Form(KeyForm<'a>),
    Broken(&'a Fault<'a>),
}

impl<'a> Role<'a> {
    /// The tag of a block that runs its body, as a `defn` does not.
    pub(in crate::eval) fn as_block(self) -> Option<&'a Expr<'a>> {
        if let Self::Form(KeyForm::Block(tag)) = self { Some(tag).filter(|tag| !tag.is_definition()) } else { None }
    }
}

impl<'a> Body<'a> {
    pub(in crate::eval) fn new(
        written: &'a Value,
        keys: &'a Arc<Keys>,
        nodes: &'a [Node<'a>],
        roles: &'a [Role<'a>],
    ) -> Self {
        Self {
            written,
            keys,
            nodes,
            roles,
            plain_as_of: Cell::new(None),
            failed_as_record: Cell::new(0),
            leads_to_form: false,
            may_define: Cell::new(None),
        }
    }

    /// Whether it, or a block in it, has definitions or takes entries from elsewhere.
    pub(in crate::eval) fn may_define(&self) -> bool {
        let defines = |(_, node, role): (_, &Node<'a>, _)| match (role, node) {
            (Role::Form(KeyForm::Include | KeyForm::Extends), _) | (_, Node::Definitions(_)) => true,
            (Role::Form(KeyForm::Block(tag)), _) if tag.is_definition() => true,
            (Role::Form(KeyForm::Block(_) | KeyForm::Private), Node::Map(body)) => stack::guard(|| body.may_define()),
            _ => false,
        };
        let may_define = self.may_define.get().unwrap_or_else(|| self.entries().any(defines));
        self.may_define.set(Some(may_define));
        may_define
    }

    pub(in crate::eval) fn entries(&self) -> impl Iterator<Item = (&'a Value, &'a Node<'a>, Role<'a>)> + use<'a> {
        let roles = self.roles.iter().copied().chain(std::iter::repeat(Role::Plain));
        self.keys.as_slice().iter().zip(self.nodes).zip(roles).map(|((key, node), role)| (key, node, role))
    }
}

pub(crate) struct ListBody<'a> {
    pub(in crate::eval) written: &'a Value,
    pub(in crate::eval) nodes: &'a [Node<'a>],
}

pub(crate) struct ItemBlock<'a> {
    pub(in crate::eval) tag: &'a Expr<'a>,
    pub(in crate::eval) body: &'a Node<'a>,
}

/// One of the two keys that `--set 'x[0]=…'` defines: `x` and `x[0]`. The one that is not meant gives nothing.
///
/// Which is meant depends on the keys beneath, which blocks may make. But those blocks may read `x` too, so it has to
/// be there from the start.
pub(crate) struct Meaning<'a> {
    pub(in crate::eval) is_items: bool,
    pub(in crate::eval) node: &'a Node<'a>,
    pub(in crate::eval) list: &'a Value,
    pub(in crate::eval) spelled: &'a Value,
    /// Whether all the brackets hold positions.
    pub(in crate::eval) are_positions: bool,
}

/// An environment variable as the value of a key. Only its name counts as written, so nothing quotes the value.
pub(crate) struct Variable<'a> {
    pub(in crate::eval) name: &'a Value,
    pub(in crate::eval) value: &'a Value,
}

/// An entry of a body that no one wrote.
pub(in crate::eval) struct Made<'a> {
    pub(in crate::eval) key: Value,
    pub(in crate::eval) node: Node<'a>,
    pub(in crate::eval) is_private: bool,
}

impl<'a> Machine<'a> {
    /// The body of a map that holds no form. Anything else gives an empty one.
    pub(in crate::eval) fn body_of_data(&self, written: &'a Value) -> &'a Body<'a> {
        let Some(map) = written.as_map() else { return self.body_of(written, &[]) };
        self.note_memory(map.len() * size_of::<Node<'_>>());
        let nodes = self.bump().alloc_slice_fill_iter(map.values().iter().map(Node::Data));
        self.store_plain(Body::new(written, map.keys(), nodes, &[]))
    }

    pub(in crate::eval) fn body_of(&self, written: &'a Value, entries: &[Made<'a>]) -> &'a Body<'a> {
        self.note_memory(entries.len() * (size_of::<Node<'_>>() + size_of::<Value>()));
        let keys = self.store(&self.arenas.keys, Keys::new(entries.iter().map(|entry| entry.key.clone()).collect()));
        let nodes = self.bump().alloc_slice_fill_iter(entries.iter().map(|entry| entry.node));
        let role = |entry: &Made<'a>| if entry.is_private { Role::Hidden } else { Role::Plain };
        let with_roles = if entries.iter().any(|entry| entry.is_private) { entries } else { &[] };
        let roles = self.bump().alloc_slice_fill_iter(with_roles.iter().map(role));
        self.store_plain(Body::new(written, keys, nodes, roles))
    }
}
