//! What each value read, recorded only when `explain` asks.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use crate::eval::lazy::grown::Contents;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Binding, Invocation, Item, LazyValue, Machine, Node, Scope, ShortCuts, Slot};
use crate::syntax::Expr;
use crate::syntax::branch::CHOICE;
use crate::value::Value;

#[derive(Clone)]
pub(crate) enum Read<'a> {
    Key(&'a Slot<'a>),
    File(PathBuf),
    Variable(String),
}

/// A block, generator, `include` or `extends`.
#[derive(Clone, Copy)]
pub(crate) struct Maker<'a> {
    pub(crate) slot: &'a Slot<'a>,
    pub(crate) key: &'a Value,
}

/// A variable, and the slot that was being worked on when it was bound.
pub(crate) struct Bound<'a> {
    pub(crate) name: &'a str,
    pub(crate) value: Item<'a>,
    pub(crate) by: Option<&'a Slot<'a>>,
}

/// What an expression is evaluated as.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Use {
    /// All of a string or a key.
    Whole,
    /// A form in a text.
    Piece,
    /// A condition, or what a loop runs over.
    Subject,
    Reference,
}

type Address = usize;

#[derive(Default)]
pub(in crate::eval) struct Trace<'a> {
    reads: HashMap<Address, Vec<Read<'a>>>,
    keys_read: HashSet<(Address, Address)>,
    /// From each slot to those whose values may hold something of its value. It errs on the side of more.
    flows: HashMap<Address, HashSet<Address>>,
    /// The block or generator that made a slot.
    makers: HashMap<Address, Maker<'a>>,
    /// Slots that gave nothing, and so left the value beneath.
    fell_through: HashSet<Address>,
    /// Slots whose whole form is a `reveal`, where a flow ends.
    revealing: HashSet<Address>,
    /// The slot that was being worked on when each variable was bound.
    binders: HashMap<usize, &'a Slot<'a>>,
}

impl Trace<'_> {
    fn flow_if(&mut self, ends: Option<(&Slot<'_>, &Slot<'_>)>) {
        if let Some((from, to)) = ends {
            self.flow(from, to);
        }
    }

    fn flow(&mut self, from: &Slot<'_>, to: &Slot<'_>) {
        self.flows.entry(from.address()).or_default().insert(to.address());
    }
}

/// The slots whose values may depend on the environment, also through a condition, which the values do not remember.
#[derive(Default)]
pub(crate) struct Secrets(HashSet<Address>);

impl Secrets {
    pub(crate) fn contains(&self, slot: &Slot<'_>) -> bool {
        self.0.contains(&slot.address())
    }
}

impl<'a> Machine<'a> {
    /// Must come before anything is compiled.
    pub(crate) fn with_trace(self) -> Self {
        let short_cuts = if self.takes_short_cuts() { ShortCuts::Traceable } else { ShortCuts::None };
        Self { trace: Some(RefCell::default()), short_cuts, ..self }
    }

    /// Calls `write` with the slot being worked on. An ordinary run pays one test.
    fn trace(&self, write: impl FnOnce(&mut Trace<'a>, Option<&'a Slot<'a>>)) {
        #[cold]
        fn apart(work: impl FnOnce()) {
            work();
        }
        if let Some(trace) = &self.trace {
            apart(|| write(&mut trace.borrow_mut(), self.current()));
        }
    }

    #[cfg_attr(not(feature = "analysis"), allow(unused_variables, clippy::unused_self))]
    pub(in crate::eval) fn trace_visit(&self, expr: &'a Expr<'a>, scope: Scope<'a>, usage: Use) {
        #[cfg(feature = "analysis")]
        if self.trace.is_some() {
            self.observe(expr, scope, usage);
        }
    }

    pub(in crate::eval) fn trace_use(&self, slot: &'a Slot<'a>) {
        self.trace(|trace, current| trace.flow_if(Some(slot).zip(current)));
    }

    /// A list or map computed from a secret may have it in any part.
    pub(in crate::eval) fn trace_holder(&self, slot: &'a Slot<'a>) {
        self.track_evaluation(slot);
        self.trace(|trace, _| {
            trace.flow_if(slot.home.holder().zip(Some(slot)));
            if let Node::Live(string) = slot.node {
                self.trace_visit(&string.expr, slot.scope(), Use::Whole);
            }
        });
    }

    /// The end of a reference.
    pub(in crate::eval) fn trace_read(&self, slot: Option<&'a Slot<'a>>) {
        slot.inspect(|slot| self.track_read(slot));
        self.trace(|trace, current| {
            if let Some((slot, current)) = slot.zip(current)
                && trace.keys_read.insert((current.address(), slot.address()))
            {
                trace.reads.entry(current.address()).or_default().push(Read::Key(slot));
            }
        });
    }

    pub(in crate::eval) fn trace_outside(&self, read: impl FnOnce() -> Read<'a>) {
        self.trace(|trace, current| trace.reads.entry(current.map_or(0, Slot::address)).or_default().push(read()));
    }

    pub(in crate::eval) fn trace_maker(&self, slot: &'a Slot<'a>, maker: impl FnOnce() -> Option<Maker<'a>>) {
        self.trace(|trace, _| {
            let Some(maker) = maker() else { return };
            trace.makers.insert(slot.address(), maker);
            // What a block spells out is as written. What a form has computed is not.
            if slot.node.written().is_none() {
                trace.flow(maker.slot, slot);
            }
        });
    }

    /// `fresh` takes the place of `old` among the definitions of a key.
    pub(in crate::eval) fn trace_renewal(&self, old: &'a Slot<'a>, fresh: &'a Slot<'a>) {
        self.track_copy(old, fresh);
        let maker = self.maker_of(old);
        self.trace_maker(fresh, || maker);
    }

    pub(in crate::eval) fn trace_fall_through(&self, slot: &'a Slot<'a>) {
        self.trace(|trace, _| trace.fell_through.extend([slot.address()]));
    }

    pub(in crate::eval) fn trace_binding(&self, vars: Vars) {
        self.track_binding(vars);
        self.trace(|trace, current| trace.binders.extend(vars.index().zip(current)));
    }

    pub(in crate::eval) fn trace_variable_use(&self, vars: Vars) {
        self.trace(|trace, current| {
            trace.flow_if(vars.index().and_then(|index| trace.binders.get(&index).copied()).zip(current));
        });
    }

    /// A branch has read what the conditions of its chain have. `vars` are those that the choice was bound in.
    pub(in crate::eval) fn trace_choice(&self, vars: Vars) {
        self.trace(|trace, current| {
            let chooser = vars.index().and_then(|index| trace.binders.get(&index));
            let reads = chooser.and_then(|chooser| trace.reads.get(&chooser.address())).cloned();
            trace.reads.extend(current.map(Slot::address).zip(reads));
        });
    }

    /// All the parts of a list or map that has been finished, for a function to work on.
    pub(in crate::eval) fn trace_contents(&self, val: &LazyValue<'a>, finished: &Value) {
        self.track_contents(val, || slots_inside(val), finished);
        self.trace(|trace, current| {
            let Some(current) = current else { return };
            for slot in slots_inside(val) {
                trace.flow(slot, current);
            }
        });
    }

    /// What the slot read, and what the parts of its value did.
    pub(crate) fn reads_of(&self, slot: &'a Slot<'a>) -> Vec<Read<'a>> {
        let Some(trace) = self.trace.as_ref().map(RefCell::borrow) else { return Vec::new() };
        let inside = slot.result().and_then(|result| result.as_ref().ok()).map(slots_inside).unwrap_or_default();
        let is_own = |part: &'a Slot<'a>| part.outwards().any(|around| std::ptr::eq(around, slot));
        // A data function's result stands where the function was defined.
        let is_result = |part: &'a Slot<'a>| {
            self.bindings(part.vars)
                .any(|binding| matches!(binding, Binding::Called { caller: Some(caller), .. } if is_own(caller)))
        };
        let parts = inside.into_iter().filter(|part| is_own(part) || is_result(part));
        let winner = slot.stack().position(|slot| !self.fell_through(slot)).unwrap_or(0);
        let reads = slot
            .stack()
            .take(winner + 1)
            .chain(parts)
            .filter_map(|reader| trace.reads.get(&reader.address()))
            .flatten();
        reads.filter(|read| !matches!(read, Read::Key(key) if is_own(key))).cloned().collect()
    }

    pub(crate) fn maker_of(&self, slot: &'a Slot<'a>) -> Option<Maker<'a>> {
        self.trace.as_ref()?.borrow().makers.get(&slot.address()).copied()
    }

    pub(crate) fn fell_through(&self, slot: &'a Slot<'a>) -> bool {
        self.trace.as_ref().is_some_and(|trace| trace.borrow().fell_through.contains(&slot.address()))
    }

    /// Outermost first.
    pub(crate) fn variables_of(&self, slot: &'a Slot<'a>) -> Vec<Bound<'a>> {
        let binder = |vars: Vars| self.trace.as_ref()?.borrow().binders.get(&vars.index()?).copied();
        let mut variables = Vec::new();
        self.find_binding(slot.vars, |vars, binding| {
            if let Binding::Variable { name, value, .. } = binding
                && *name != CHOICE
            {
                variables.push(Bound { name, value: value.clone(), by: binder(vars) });
            }
            None::<()>
        });
        variables.reverse();
        variables
    }

    pub(crate) fn secrets(&self) -> Secrets {
        let mut secret = HashSet::new();
        let Some(trace) = self.trace.as_ref().map(RefCell::borrow) else { return Secrets(secret) };
        let readers =
            trace.reads.iter().filter(|(_, reads)| reads.iter().any(|read| matches!(read, Read::Variable(_))));
        let mut pending: Vec<_> = readers.map(|(&reader, _)| reader).collect();
        while let Some(slot) = pending.pop() {
            if !trace.revealing.contains(&slot) && secret.insert(slot) {
                pending.extend(trace.flows.get(&slot).into_iter().flatten());
            }
        }
        Secrets(secret)
    }
}

impl Invocation<'_, '_> {
    pub(crate) fn trace_reveal(&self) {
        self.machine.trace(|trace, current| {
            let is_all = |slot: &&Slot<'_>| matches!(slot.node, Node::Live(string) if std::ptr::eq(&raw const string.expr, self.expr));
            trace.revealing.extend(current.filter(is_all).map(Slot::address));
        });
    }
}

/// The evaluated slots in a value, at any depth, each once and in order.
fn slots_inside<'a>(val: &LazyValue<'a>) -> Vec<&'a Slot<'a>> {
    let (mut slots, mut seen) = (Vec::new(), HashSet::new());
    let mut pending = vec![Item::Ready(val.clone())];
    while let Some(item) = pending.pop() {
        let val = match item {
            Item::Ready(val) => val,
            Item::Lazy(slot) => {
                let Some(Ok(val)) = slot.result() else { continue };
                slots.push(slot);
                val.clone()
            }
        };
        match val {
            LazyValue::Map(map) if seen.insert(std::ptr::from_ref(map).addr()) => {
                pending.extend(map.entries().iter().rev().map(|entry| Item::Lazy(entry.slot)));
            }
            LazyValue::List(list) if seen.insert(std::ptr::from_ref(list).addr()) => {
                pending.extend(list.counted().into_iter().rev());
            }
            LazyValue::Grown(grown) if seen.insert(std::ptr::from_ref(grown).addr()) => match grown.contents {
                Contents::List(list, _) => pending.extend(list.items().into_iter().rev()),
                Contents::Map(map, _) => pending.extend(map.entries().into_iter().rev().map(|(_, item)| item)),
            },
            _ => {}
        }
    }
    slots
}
