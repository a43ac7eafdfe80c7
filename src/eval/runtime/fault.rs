//! An error on its way up. It gathers the calls and loop passes that it leaves, until it reaches a slot.

use std::cell::{Cell, RefCell};

use crate::error::{ErrorKind, Problem};
use crate::eval::forms::loops::Pass;
use crate::eval::report::origins::Origin;
use crate::eval::{LazyValue, Machine, Scope, Slot};
use crate::source::Pos;
use crate::syntax::{Checked, Expr, Span, SyntaxError};
use crate::value::ValueKind;

/// The innermost steps say where it went wrong. Past these, endless recursion only repeats itself.
const LONGEST_TRACE: usize = 8;

pub(crate) type Evaluated<'a, T> = Result<T, &'a Fault<'a>>;

pub(crate) struct Fault<'a> {
    pub(in crate::eval) problem: Problem,
    pub(in crate::eval) span: Cell<Option<Span<'a>>>,
    /// The slot that was being worked on.
    pub(in crate::eval) slot: Cell<Option<&'a Slot<'a>>>,
    pub(in crate::eval) trace: RefCell<Vec<Step<'a>>>,
    pub(in crate::eval) steps_left_out: Cell<usize>,
    /// Set once a slot remembers the fault: those who meet it there did not lead to it.
    is_sealed: Cell<bool>,
    pub(in crate::eval) sought: RefCell<Option<Sought<'a>>>,
    /// The nearer key that the path's first segment found.
    pub(in crate::eval) found_first: Cell<Option<&'a Slot<'a>>>,
    /// Where the value that does not fit was written, and the item of the innermost pass that has such a place.
    pub(in crate::eval) value: Cell<Option<Origin>>,
    pub(in crate::eval) item: Cell<Option<Origin>>,
    /// The call that was given an argument of the wrong type.
    pub(in crate::eval) misfit: Cell<Option<Misfit<'a>>>,
    /// Whether what was not found is a whole condition.
    pub(in crate::eval) is_condition: Cell<bool>,
    pub(crate) is_unfinished_input: bool,
    /// Whether it is in the contents of a file that a form has named.
    pub(crate) is_malformed_file: Cell<bool>,
    /// Whether it is no fault of the config: see `fast::baseline`.
    pub(in crate::eval) needs_item: Cell<bool>,
    /// The document of a stream that a request has failed in.
    pub(in crate::eval) document: Cell<Option<InDocument<'a>>>,
}

#[derive(Clone, Copy)]
pub(in crate::eval) struct Misfit<'a> {
    pub(in crate::eval) call: &'a Expr<'a>,
    pub(in crate::eval) found: Option<ValueKind>,
}

#[derive(Clone, Copy)]
pub(in crate::eval) struct InDocument<'a> {
    pub(in crate::eval) top: &'a Slot<'a>,
    /// Where it starts, if that is worth showing even for one without a name.
    pub(in crate::eval) start: Pos,
}

#[derive(Clone, Copy)]
pub(in crate::eval) enum Step<'a> {
    Call(&'a Expr<'a>),
    Pass(Pass<'a>),
}

/// What was not found. Near names are searched only for the few faults that get reported.
pub(in crate::eval) enum Sought<'a> {
    Name(String, Scope<'a>),
    Key(String, LazyValue<'a>),
    Function(String, Scope<'a>),
}

impl<'a> Fault<'a> {
    pub(crate) fn kind(&self) -> ErrorKind {
        self.problem.kind()
    }

    /// To fail anew, in another place.
    #[cfg(feature = "schema")]
    pub(crate) fn to_problem(&self) -> Problem {
        self.problem.clone()
    }

    pub(crate) fn span(&self) -> Option<Span<'a>> {
        self.span.get()
    }

    /// Whether `try` may take its fallback.
    pub(in crate::eval) fn can_be_caught(&self) -> bool {
        use ErrorKind::{Cycle, Interrupted, Limit, Syntax, UnknownFunction};
        !matches!(self.kind(), Syntax | UnknownFunction | Cycle | Limit | Interrupted)
    }

    /// Sets the place, unless a closer one is known. A place in the standard library is no help to the user.
    #[cold]
    pub(crate) fn at(&'a self, span: Span<'a>) -> &'a Self {
        if !self.is_sealed.get() && self.span.get().is_none_or(|known| known.is_in_stdlib()) {
            self.span.set(Some(span));
        }
        self
    }

    #[cold]
    pub(in crate::eval) fn through(&'a self, step: Step<'a>) -> &'a Self {
        let span = match step {
            Step::Call(call) => call.span,
            Step::Pass(pass) => pass.of.tag.span,
        };
        if !self.is_sealed.get() && !span.is_in_stdlib() {
            let mut trace = self.trace.borrow_mut();
            if trace.len() < LONGEST_TRACE { trace.push(step) } else { self.steps_left_out.update(|n| n + 1) }
        }
        self
    }

    /// Names the value that is at fault, unless one is known.
    #[cold]
    pub(crate) fn about(&'a self, val: &LazyValue<'a>) -> &'a Self {
        if !self.is_sealed.get() {
            self.value.update(|known| known.or_else(|| Origin::of(val)));
        }
        self
    }

    #[cold]
    pub(in crate::eval) fn for_item(&'a self, item: Option<Origin>) -> &'a Self {
        if !self.is_sealed.get() {
            self.item.update(|inner| inner.or(item));
        }
        self
    }

    pub(crate) fn in_document(&'a self, top: &'a Slot<'a>, start: Pos) -> &'a Self {
        self.document.update(|first| first.or(Some(InDocument { top, start })));
        self
    }

    pub(in crate::eval) fn seeking(&'a self, sought: Sought<'a>) -> &'a Self {
        self.sought.replace(Some(sought));
        self
    }

    pub(in crate::eval) fn starting_from(&'a self, first: Option<&'a Slot<'a>>) -> &'a Self {
        if !self.is_sealed.get() {
            self.found_first.set(first);
        }
        self
    }

    /// For a fault that is found after the work on `slot` is over.
    pub(in crate::eval) fn belonging_to(&'a self, slot: Option<&'a Slot<'a>>) -> &'a Self {
        self.slot.set(slot);
        self.is_sealed.set(true);
        self
    }

    /// For a fault found while parsing, before it is known whose value the string will be.
    pub(in crate::eval) fn await_place(&self) {
        self.slot.set(None);
    }

    #[cold]
    pub(in crate::eval) fn seal(&'a self, slot: &'a Slot<'a>) -> &'a Self {
        if !self.is_sealed.replace(true) && self.slot.get().is_none() {
            self.slot.set(Some(slot));
        }
        self
    }
}

impl<'a> Machine<'a> {
    /// Without a place of its own, the fault takes that of the nearest call or slot.
    #[cold]
    pub(crate) fn fail(&self, problem: Problem) -> &'a Fault<'a> {
        self.new_fault(problem, false)
    }

    #[cold]
    pub(crate) fn syntax_fault(&self, error: SyntaxError<'a>) -> &'a Fault<'a> {
        let mut problem = error.problem;
        if let Some((label, span)) = error.related {
            problem = problem.related(label, self.region(span));
        }
        self.new_fault(problem, error.is_unfinished).at(error.span)
    }

    /// Turns the refusal of one of the shapes in `syntax::shape` into a fault.
    pub(in crate::eval) fn shaped<T>(&self, checked: Checked<'a, T>) -> Evaluated<'a, T> {
        checked.map_err(|error| self.syntax_fault(*error))
    }

    fn new_fault(&self, problem: Problem, is_unfinished_input: bool) -> &'a Fault<'a> {
        // The boxed details, their allocations, and the trace to come.
        self.note_memory(512 + problem.0.message.len());
        let fault = Fault {
            problem,
            span: Cell::new(None),
            slot: Cell::new(self.current()),
            trace: RefCell::default(),
            steps_left_out: Cell::new(0),
            is_sealed: Cell::new(false),
            sought: RefCell::new(None),
            found_first: Cell::new(None),
            value: Cell::new(None),
            item: Cell::new(None),
            misfit: Cell::new(None),
            is_condition: Cell::new(false),
            is_unfinished_input,
            is_malformed_file: Cell::new(false),
            needs_item: Cell::new(false),
            document: Cell::default(),
        };
        let fault = self.store(&self.arenas.faults, fault);
        if matches!(fault.kind(), ErrorKind::Limit | ErrorKind::Interrupted) {
            self.stop(fault);
        }
        fault
    }
}
