//! Which edits each value depends on, tracked only when two versions of a config are compared.
//!
//! The edits are known before the run, by their positions. So nothing like a graph is kept: whoever uses a value takes
//! over its set of edits, and nearly all sets are empty. A map or list that is written out has no edits of its own but
//! those that made it, or else one edited key would be the cause of all its siblings.

use std::cell::RefCell;
use std::collections::HashMap;

use foldhash::fast::RandomState;

use crate::edits::{EditId, EditSet, Edits, Influence};
use crate::eval::forms::call::{Closure, Code};
use crate::eval::forms::loops::Pass;
use crate::eval::runtime::scope::Vars;
use crate::eval::{Evaluated, Item, LazyValue, Machine, Node, Slot};
use crate::source::Pos;
use crate::value::Value;

pub(in crate::eval) struct Tracker<'a> {
    edits: &'a Edits,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    /// Only for slots that have any, by address.
    slots: HashMap<usize, OfSlot, RandomState>,
    frames: Vec<Frame>,
    /// By the index of a binding.
    variables: HashMap<usize, EditSet, RandomState>,
    /// What the items of a loop are there by, for `loop`. By its address.
    loops: HashMap<usize, EditSet, RandomState>,
    /// The same for large lists and maps of data, which are kept so that their addresses stay their own.
    shapes: HashMap<usize, (Value, EditSet), RandomState>,
}

#[derive(Default)]
struct OfSlot {
    /// Those of the blocks, passes and forms that have made it.
    made: EditSet,
    used: EditSet,
}

/// A part of the work on one slot, such as a pass, whose edits the other parts do not get.
struct Frame {
    depth: usize,
    edits: EditSet,
    has_made_entries: bool,
}

/// The shape of a smaller list or map is worked out anew each time.
const MANY_PARTS: usize = 16;

impl<'a> Tracker<'a> {
    pub(in crate::eval) fn new(edits: &'a Edits) -> Self {
        Self { edits, state: RefCell::default() }
    }
}

fn is_written_out(slot: &Slot<'_>) -> bool {
    matches!(slot.node, Node::Map(_) | Node::List(_))
        || matches!(slot.node, Node::Data(data) if data.measure().depth > 0)
}

impl State {
    fn made(&self, slot: &Slot<'_>) -> EditSet {
        self.slots.get(&slot.address()).map(|own| own.made.clone()).unwrap_or_default()
    }

    fn used(&self, slot: &Slot<'_>) -> EditSet {
        self.slots.get(&slot.address()).map(|own| own.used.clone()).unwrap_or_default()
    }

    fn of_value(&self, slot: &Slot<'_>) -> EditSet {
        if is_written_out(slot) { self.made(slot) } else { self.made(slot).with(&self.used(slot)) }
    }

    fn add_made(&mut self, slot: &Slot<'_>, edits: &EditSet) {
        if !edits.is_empty() {
            self.slots.entry(slot.address()).or_default().made.add(edits);
        }
    }

    fn add_used(&mut self, slot: &Slot<'_>, edits: &EditSet) {
        if !edits.is_empty() {
            self.slots.entry(slot.address()).or_default().used.add(edits);
        }
    }
}

/// The state while `current` is being worked on.
struct Tracking<'f, 'a> {
    edits: &'a Edits,
    state: &'f mut State,
    current: Option<&'a Slot<'a>>,
    depth: usize,
}

impl<'a> Tracking<'_, 'a> {
    fn frame(&mut self) -> Option<&mut Frame> {
        self.state.frames.last_mut().filter(|frame| frame.depth == self.depth)
    }

    fn so_far(&mut self) -> EditSet {
        let in_frame = self.frame().map(|frame| frame.edits.clone());
        in_frame.or_else(|| Some(self.state.of_value(self.current?))).unwrap_or_default()
    }

    fn take_over(&mut self, edits: &EditSet) {
        match (self.current, self.frame()) {
            (_, Some(frame)) => frame.edits.add(edits),
            (Some(current), None) => self.state.add_used(current, edits),
            (None, None) => {}
        }
    }

    /// Why a key or item is there at all.
    fn presence(&self, slot: &'a Slot<'a>) -> EditSet {
        let lowest = slot.stack().last().unwrap_or(slot);
        let written = match lowest.key() {
            Some(key) => self.edits.of_key(key.pos()),
            None => lowest.original().node.written().map(|item| self.edits.of_item(item.pos())).unwrap_or_default(),
        };
        written.with(&self.state.made(lowest))
    }

    fn shape(&mut self, val: &LazyValue<'a>) -> EditSet {
        let mut shape = EditSet::default();
        match val {
            LazyValue::Data(data) if data.parts().len() > MANY_PARTS => {
                let known = self.state.shapes.entry(data.parts().as_ptr().addr());
                shape = known.or_insert_with(|| (data.clone(), self.edits.of_shape(data))).1.clone();
            }
            LazyValue::Data(data) => shape = self.edits.of_shape(data),
            LazyValue::Map(map) => map.entries().iter().for_each(|entry| shape.add(&self.presence(entry.slot))),
            LazyValue::List(list) => list.counted().iter().for_each(|item| shape.add(&self.presence_of_item(item))),
            _ => {}
        }
        shape
    }

    fn presence_of_item(&self, item: &Item<'a>) -> EditSet {
        match item {
            Item::Lazy(slot) => self.presence(slot),
            Item::Ready(val) => val.as_data().map(|data| self.edits.of_item(data.pos())).unwrap_or_default(),
        }
    }

    /// The key of a list that lies over another is why items of that are gone.
    fn of_replacing_list(&self, slot: &'a Slot<'a>) -> EditSet {
        let is_it = slot.beneath.get().is_some() && slot.node.written().and_then(Value::as_list).is_some();
        slot.key().filter(|_| is_it).map(|key| self.edits.of_key(key.pos())).unwrap_or_default()
    }

    fn of_scalar(&self, value: Option<&Value>) -> EditSet {
        value.filter(|value| value.parts().is_empty()).map(|value| self.edits.of_value(value.pos())).unwrap_or_default()
    }
}

impl<'a> Machine<'a> {
    /// An ordinary run pays one test.
    #[inline]
    fn track<T: Default>(&self, work: impl FnOnce(&mut Tracking<'_, 'a>) -> T) -> T {
        #[cold]
        fn apart<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        let Some(Tracker { edits, state }) = &self.tracker else { return T::default() };
        apart(|| {
            let (current, depth) = (self.current(), self.active.borrow().len());
            work(&mut Tracking { edits, state: &mut state.borrow_mut(), current, depth })
        })
    }

    fn in_frame<T>(
        &self,
        start: impl FnOnce(&mut Tracking<'_, 'a>) -> EditSet,
        work: impl FnOnce() -> T,
        end: impl FnOnce(&mut Tracking<'_, 'a>, Frame),
    ) -> T {
        self.track(|now| {
            let edits = start(now);
            now.state.frames.push(Frame { depth: now.depth, edits, has_made_entries: false });
        });
        let result = work();
        self.track(|now| now.state.frames.pop().map(|frame| end(now, frame)));
        result
    }

    /// Runs `work`, which lays out the entries that were written at `slot`.
    pub(in crate::eval) fn tracking_part<T>(&self, slot: &'a Slot<'a>, work: impl FnOnce() -> T) -> T {
        let inherited = |now: &mut Tracking<'_, 'a>| now.frame().map(|frame| frame.edits.clone()).unwrap_or_default();
        self.in_frame(|now| inherited(now).with(&now.state.of_value(slot)), work, |_, _| {})
    }

    /// Runs `work`, which is the task of `slot` under `key`. Its map remembers the edits, for the keys that it has not made.
    pub(in crate::eval) fn tracking_task<T>(&self, slot: &'a Slot<'a>, key: &Value, work: impl FnOnce() -> T) -> T {
        let start = |now: &mut Tracking<'_, 'a>| {
            let written = now.edits.of_key(key.pos()).with(&now.edits.of_value(key.pos()));
            written.with(&now.of_scalar(slot.node.written())).with(&now.state.made(slot))
        };
        self.in_frame(start, work, |now, frame| {
            slot.home
                .holder()
                .filter(|holder| is_written_out(holder))
                .inspect(|holder| now.state.add_used(holder, &frame.edits));
        })
    }

    /// Runs `work`, which lists what a loop runs over. Each pass depends only on its own item being there.
    pub(in crate::eval) fn tracking_listing<T>(&self, work: impl FnOnce() -> T) -> T {
        self.in_frame(|_| EditSet::default(), work, |_, _| {})
    }

    pub(in crate::eval) fn track_loop(&self, address: usize, over: &LazyValue<'a>) {
        self.track(|now| {
            let shape = now.shape(over);
            now.state.loops.insert(address, shape);
        });
    }

    /// Runs `work`, which is one pass. If that makes entries or items, they get its edits, and the other passes do not.
    pub(in crate::eval) fn tracking_pass<T>(&self, pass: Pass<'a>, item: &Item<'a>, work: impl FnOnce() -> T) -> T {
        let start = |now: &mut Tracking<'_, 'a>| {
            let key = pass.of.keys.map(|keys| now.edits.of_key(keys[pass.index as usize].pos()));
            now.so_far().with(&key.filter(|_| item.as_slot().is_none()).unwrap_or_else(|| now.presence_of_item(item)))
        };
        self.in_frame(start, work, |now, pass| match now.frame() {
            Some(outer) if pass.has_made_entries => outer.has_made_entries = true,
            _ if pass.has_made_entries => {}
            _ => now.take_over(&pass.edits),
        })
    }

    /// `slot` is an entry, item or block that the work so far has made.
    pub(in crate::eval) fn track_entry(&self, slot: &'a Slot<'a>) {
        self.track_made(slot);
        self.track(|now| now.frame().into_iter().for_each(|frame| frame.has_made_entries = true));
    }

    pub(in crate::eval) fn track_made(&self, slot: &'a Slot<'a>) {
        self.track(|now| {
            let edits = now.so_far();
            now.state.add_made(slot, &edits);
        });
    }

    /// `fresh` evaluates again what `old` has.
    pub(in crate::eval) fn track_copy(&self, old: &'a Slot<'a>, fresh: &'a Slot<'a>) {
        self.track(|now| {
            let holder = old.home.holder().filter(|_| old.key().is_none()).map(|holder| now.state.of_value(holder));
            now.state.add_made(fresh, &now.state.made(old).with(&holder.unwrap_or_default()));
        });
    }

    pub(in crate::eval) fn track_evaluation(&self, slot: &'a Slot<'a>) {
        self.track(|now| {
            // The entries of a table have got those of their own layer.
            let is_laid_out = slot.key().is_some() && slot.home.map().is_some_and(|map| map.table().is_some());
            slot.home
                .holder()
                .filter(|_| !is_laid_out)
                .inspect(|holder| now.state.add_made(slot, &now.state.of_value(holder)));
            let mut own = now.of_scalar(slot.node.written());
            if let Node::ItemBlock(block) = slot.node {
                own.add(
                    &now.edits.of_item(block.tag.span.text.pos()).with(&now.edits.of_key(block.tag.span.text.pos())),
                );
            }
            now.state.add_used(slot, &own);
        });
    }

    /// Call it when `slot` has its result.
    pub(in crate::eval) fn track_use(&self, slot: &'a Slot<'a>) {
        self.track(|now| {
            let result = slot.result().and_then(|result| result.as_ref().ok());
            // A patch may have made a removal of a map.
            let removal =
                if result.is_some_and(LazyValue::is_nothing) { now.state.used(slot) } else { EditSet::default() };
            now.take_over(
                &now.state
                    .of_value(slot)
                    .with(&removal)
                    .with(&now.of_replacing_list(slot))
                    .with(&now.of_scalar(result.and_then(LazyValue::as_data))),
            );
        });
    }

    /// The end of a reference, which may only test that it is there.
    pub(in crate::eval) fn track_read(&self, slot: &'a Slot<'a>) {
        self.track(|now| now.take_over(&now.presence(slot)));
    }

    /// Data has no slots, but each scalar knows where it was written.
    pub(in crate::eval) fn track_scalar(&self, val: &LazyValue<'a>) {
        self.track(|now| now.take_over(&now.of_scalar(val.as_data())));
    }

    pub(in crate::eval) fn track_string(&self, at: Pos) {
        self.track(|now| now.take_over(&now.edits.of_value(at).with(&now.edits.of_key(at))));
    }

    /// Which keys or items `val` has.
    pub(in crate::eval) fn track_shape(&self, val: &LazyValue<'a>) {
        self.track(|now| {
            let shape = now.shape(val);
            now.take_over(&shape);
        });
    }

    /// All of `val`, which has been finished. `inside` gives the slots in it.
    pub(in crate::eval) fn track_contents(
        &self,
        val: &LazyValue<'a>,
        inside: impl FnOnce() -> Vec<&'a Slot<'a>>,
        finished: &Value,
    ) {
        self.track(|now| {
            let mut all = now.edits.within(finished).with(&now.shape(val));
            for slot in inside() {
                all.add(&now.state.of_value(slot).with(&now.presence(slot)));
            }
            now.take_over(&all);
        });
    }

    pub(crate) fn track_file(&self, name: impl FnOnce() -> String) {
        self.track(|now| now.take_over(&now.edits.of_file(&name())));
    }

    pub(in crate::eval) fn track_function(&self, closure: &Closure<'a>) {
        self.track(|now| {
            if let Code::Forms([first, ..]) | Code::Macro([first, ..]) = closure.code {
                // A `.lisp` file is one string, in which each definition is known by the start of its body.
                let string = first.span.text.pos();
                let mut edits = now.edits.of_value(string);
                edits.add(&now.edits.of_function(string.plus(first.span.range().start)));
                now.take_over(&edits);
            }
        });
    }

    pub(in crate::eval) fn track_binding(&self, vars: Vars) {
        self.track(|now| {
            let edits = now.so_far();
            vars.index().map(|index| now.state.variables.insert(index, edits))
        });
    }

    pub(in crate::eval) fn track_variable(&self, vars: Vars, value: &Item<'a>, as_loop: Option<Pass<'a>>) {
        self.track(|now| {
            let bound = vars.index().and_then(|index| now.state.variables.get(&index)).cloned().unwrap_or_default();
            let own = match (as_loop, value) {
                (Some(pass), _) => {
                    now.state.loops.get(&std::ptr::from_ref(pass.of).addr()).cloned().unwrap_or_default()
                }
                (None, Item::Ready(val)) => now.of_scalar(val.as_data()),
                (None, Item::Lazy(_)) => EditSet::default(),
            };
            now.take_over(&bound.with(&own));
        });
    }

    /// Those that the run has come across at all.
    pub(crate) fn edits_met(&self) -> Vec<EditId> {
        self.track(|now| {
            now.state.slots.values().flat_map(|own| own.made.iter().chain(own.used.iter())).copied().collect()
        })
    }

    /// The edits behind `item`, which has been finished, and behind its parts. `None` unless the run tracks any.
    pub(crate) fn influence_on(&self, item: &Item<'a>) -> Evaluated<'a, Option<Influence>> {
        self.tracker.as_ref().map(|_| self.influence_within(item, &EditSet::default())).transpose()
    }

    fn influence_within(&self, item: &Item<'a>, around: &EditSet) -> Evaluated<'a, Influence> {
        let (mut influence, mut inherited) =
            (Influence { value: around.clone(), ..Influence::default() }, around.clone());
        // A slot that only gives a text a place has not been evaluated.
        let val = match item {
            Item::Lazy(slot) if slot.result().is_none() => LazyValue::Nothing,
            _ => self.value_of(item.clone())?,
        };
        self.track(|now| {
            influence.presence = now.presence_of_item(item);
            let Some(slot) = item.as_slot() else { return };
            influence.value.add(&now.state.of_value(slot));
            influence.absence = now.state.used(slot).with(&now.of_replacing_list(slot));
            if val.is_nothing() {
                influence.value.add(&influence.absence);
            } else if !is_written_out(slot) {
                inherited.clone_from(&influence.value);
            }
        });
        let parts = match &val {
            LazyValue::Map(map) => map
                .entries()
                .iter()
                .filter(|entry| !entry.is_private)
                .map(|entry| (entry.key.str().to_owned(), Item::Lazy(entry.slot)))
                .collect(),
            LazyValue::List(list) => {
                list.counted().into_iter().enumerate().map(|(at, item)| (at.to_string(), item)).collect()
            }
            LazyValue::Grown(grown) => {
                return self.influence_within(&Item::Ready(self.settled(grown)?.clone()), &influence.value);
            }
            _ => Vec::new(),
        };
        for (name, part) in parts {
            influence.parts.insert(name, self.deeper(|| self.influence_within(&part, &inherited))?);
        }
        Ok(influence)
    }
}
