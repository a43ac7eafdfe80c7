//! Evaluating a slot: once, when its value is first needed.

use super::map::Merging;

use super::slot::{Slot, Status, is_always_text};
use crate::error::{ErrorKind, Problem};
use crate::eval::compile::node::ParsedString;
use crate::eval::{Evaluated, Fault, LazyValue, Machine, Node, Read, Scope, Use};
use crate::syntax::Span;
use crate::value::{Style, Value};

impl<'a> Machine<'a> {
    pub(in crate::eval) fn current(&self) -> Option<&'a Slot<'a>> {
        self.active.borrow().last().copied()
    }

    /// Runs `work` on behalf of `slot`, which gets the blame for a fault.
    pub(crate) fn working_on<T>(
        &self,
        slot: &'a Slot<'a>,
        work: impl FnOnce() -> Evaluated<'a, T>,
    ) -> Evaluated<'a, T> {
        self.active.borrow_mut().push(slot);
        let result = self.deeper(work);
        self.active.borrow_mut().pop();
        result.map_err(|fault| fault.seal(slot))
    }

    /// The slot's value, which is nothing if the key or item is absent.
    pub(crate) fn force(&self, slot: &'a Slot<'a>) -> Evaluated<'a, &'a LazyValue<'a>> {
        if self.reads_in_place() { self.force_untraced(slot) } else { self.force_traced(slot) }
    }

    #[cold]
    fn force_traced(&self, slot: &'a Slot<'a>) -> Evaluated<'a, &'a LazyValue<'a>> {
        self.trace_use(slot);
        let result = self.force_untraced(slot);
        self.track_use(slot);
        result
    }

    pub(in crate::eval) fn force_untraced(&self, slot: &'a Slot<'a>) -> Evaluated<'a, &'a LazyValue<'a>> {
        let result = match (slot.value.get(), slot.node) {
            (Some(known), _) => known,
            (None, Node::Listed(listed)) => return self.forward(slot, listed),
            (None, _) => self.evaluate_slot(slot)?,
        };
        result.as_ref().map_err(|fault| self.meet(fault))
    }

    /// Fails only where the slot is met again inside itself, which is not its result.
    fn evaluate_slot(&self, slot: &'a Slot<'a>) -> Evaluated<'a, &'a Evaluated<'a, LazyValue<'a>>> {
        if !self.reads_in_place() {
            self.trace_holder(slot);
        }
        if let (Node::Data(value), None, false) = (slot.node, slot.beneath.get(), slot.is_patch.get()) {
            return Ok(slot.value.get_or_init(|| Ok(LazyValue::Data((*value).clone()))));
        } else if slot.is_running_at(self.level.get()) {
            return self.tentative_value(slot).ok_or_else(|| self.cycle_from(slot, None));
        } else if !self.has_stack() {
            return self.with_more_stack(|| self.evaluate_slot(slot));
        } else if self.takes_from_baseline(slot) {
            return slot.value.get().ok_or_else(|| self.cycle_from(slot, None));
        }
        let level = self.level.get();
        let was_presumed = matches!(slot.status.get(), Status::Presumed(_));
        slot.status.set(if was_presumed { Status::Presumed(level) } else { Status::Running(level) });
        self.active.borrow_mut().push(slot);
        self.shorten_long_chain(slot);
        let mut result = match (self.spend(3), slot.node) {
            (Err(fault), _) => Err(fault),
            _ if slot.is_patch.get() => self.evaluate_patch(slot),
            (_, Node::Live(string)) => self.eval(&string.expr, slot.scope()),
            (_, node) => self.instantiate(node, slot),
        };
        if result.as_ref().is_ok_and(|val| val.as_data().is_none_or(Value::holds_word)) {
            self.drop_words(slot, &mut result);
        }
        match (&mut result, slot.node) {
            (Ok(LazyValue::Data(value)), Node::Live(string)) => self.inherit_source_metadata(value, string.text),
            (Ok(LazyValue::Data(_) | LazyValue::Map(_) | LazyValue::List(_)), _) => {}
            _ => self.handle_odd_result(slot, &mut result),
        }
        debug_assert!(
            !matches!((&result, slot.node), (Ok(LazyValue::Data(value)), Node::Live(_)) if value.holds_word()),
            "text from a key is never called"
        );
        self.active.borrow_mut().pop();
        slot.status.update(|status| if status == Status::Label { status } else { Status::Idle });
        // If side work has evaluated it meanwhile, that result has been used, and stands.
        let _ = slot.value.set(result);
        slot.value.get().ok_or_else(|| self.cycle_from(slot, None))
    }

    /// A `Given` is part of a map that may still be in a variable, where its words can be called.
    #[inline(never)]
    fn drop_words(&self, slot: &'a Slot<'a>, result: &mut Evaluated<'a, LazyValue<'a>>) {
        if let Ok(val) = result
            && !matches!(slot.node, Node::Given(_) | Node::Link(_))
            && let Some(plain) = self.without_words(val, slot).transpose()
        {
            *result = plain;
        }
    }

    /// The results that are not simply a value: nothing, a `splice`, a fault.
    #[inline(never)]
    fn handle_odd_result(&self, slot: &'a Slot<'a>, result: &mut Evaluated<'a, LazyValue<'a>>) {
        match (&*result, slot.beneath.get()) {
            (Ok(LazyValue::Nothing), Some(beneath)) => {
                self.trace_fall_through(slot);
                *result = self.force(beneath).cloned();
            }
            (Ok(LazyValue::Splice(_)), _) if slot.key().is_some() => *result = Err(self.misplaced_splice()),
            _ => {}
        }
        if matches!(slot.status.get(), Status::Presumed(_)) && result.as_ref().is_ok_and(LazyValue::is_nothing) {
            *result = Err(self.cycle(&[slot], None));
        }
        if let Err(fault) = *result {
            slot.node
                .written()
                .filter(|_| matches!(slot.node, Node::Live(_)))
                .map_or(fault, |text| fault.at(Span::whole(text)))
                .seal(slot);
        }
    }

    #[cold]
    pub(super) fn cycle_from(&self, slot: &'a Slot<'a>, help: Option<&str>) -> &'a Fault<'a> {
        let active = self.active.borrow();
        let start = active.iter().rposition(|other| std::ptr::eq(*other, slot)).unwrap_or(0);
        self.cycle(&active[start..], help)
    }

    #[inline(never)]
    pub(super) fn instantiate(&self, node: &'a Node<'a>, slot: &'a Slot<'a>) -> Evaluated<'a, LazyValue<'a>> {
        let written_map = |body| self.written_map(body, slot);
        match *node {
            Node::Data(map) if map.as_map().is_some() => written_map(self.body_of_data(map)),
            Node::Data(blank) if blank.style() == Style::Blank => self.blank_over(blank, slot),
            Node::Data(list) if list.as_list().is_some() => self.merged_list(list.into(), slot),
            Node::Data(value) => Ok(value.into()),
            Node::Live(string) => self.eval_string(string, slot.scope()),
            Node::Template(string) => Ok(LazyValue::Template(string)),
            Node::Broken(broken) => Err(broken.fault),
            Node::Map(body) => self.overridden_list(body, slot)?.map_or_else(|| written_map(body), Ok),
            Node::List(list) => {
                self.merged_list(LazyValue::List(self.new_list(list.written, list.nodes, slot.scope())), slot)
            }
            Node::Meaning(meaning) if self.is_meant(meaning, slot)? => self.instantiate(meaning.node, slot),
            Node::Definitions(_) | Node::Meaning(_) => Ok(LazyValue::Nothing),
            Node::Variable(variable) => {
                self.trace_outside(|| Read::Variable(variable.name.str().to_owned()));
                self.laid_over(self.store(&self.arenas.lazy_values, variable.value.into()), slot)
            }
            Node::ItemBlock(block) => self.item_block(block, slot),
            Node::Listed(source) => self.force(source).cloned(),
            Node::Link(source) => self.laid_over(self.force(source)?, slot),
            Node::Given(val) => self.laid_over(val, slot),
            Node::Copy(source) => self.copy_over(source, slot),
            Node::Inserted(val) => self.expand_templates(val, slot.scope(), Merging::Written),
        }
    }

    /// What a map written at `slot` merges into. A `required` there has been met by that map.
    pub(crate) fn value_beneath(&self, slot: &'a Slot<'a>) -> Evaluated<'a, Option<&'a LazyValue<'a>>> {
        let Some(beneath) = slot.beneath.get().filter(|beneath| !is_always_text(beneath.node)) else {
            return Ok(None);
        };
        let is_in_stack = |raised: &Slot<'a>| beneath.stack().any(|slot| std::ptr::eq(slot, raised));
        match self.force(beneath) {
            Err(fault) if fault.kind() == ErrorKind::Required && fault.slot.get().is_some_and(is_in_stack) => Ok(None),
            result => result.map(Some),
        }
    }

    /// A string's value, which takes the string's place if it has none, and its tag and comments.
    pub(super) fn eval_string(&self, string: &'a ParsedString<'a>, scope: Scope<'a>) -> Evaluated<'a, LazyValue<'a>> {
        self.trace_visit(&string.expr, scope, Use::Whole);
        self.track_string(string.text.pos());
        let mut val = self.eval(&string.expr, scope).map_err(|fault| fault.at(Span::whole(string.text)))?;
        if let LazyValue::Data(value) = &mut val {
            self.inherit_source_metadata(value, string.text);
        }
        Ok(val)
    }

    pub(in crate::eval) fn misplaced_splice(&self) -> &'a Fault<'a> {
        let problem = Problem::wrong_type("`splice` has nothing to spread its items into here");
        self.fail(problem.help("it stands as a list item, as an argument or as the result of a `foreach` pass"))
    }
}
