//! Variables. They form chains on one stack, of which the part that something refers to is kept.

use std::cell::{Cell, RefCell};

use crate::eval::forms::loops::Pass;
use crate::eval::lazy::map::LazyMap;
use crate::eval::{Evaluated, Item, LazyValue, Machine, Node, Slot};
use crate::source::narrow;
use crate::syntax::shape::Binder;
use crate::syntax::{Expr, Hygiene};
use crate::value::same_name;

/// Links of a chain that are looked at in one step.
pub(in crate::eval) const LINKS_PER_STEP: usize = 4;

/// Where a form stands: its variables, and through its slot the maps around it.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) slot: &'a Slot<'a>,
    pub(crate) vars: Vars,
}

impl<'a> Scope<'a> {
    /// The map that it stands in directly.
    pub(crate) fn map(self) -> LazyValue<'a> {
        self.slot.home.map().map_or(LazyValue::Nothing, LazyValue::Map)
    }

    pub(in crate::eval) fn with(self, vars: Vars) -> Self {
        Self { vars, ..self }
    }
}

/// The innermost binding of a chain. Whatever stores one must pass it through [`Machine::keep`].
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Vars(u32);

impl Vars {
    pub(crate) const NONE: Self = Self(0);

    pub(in crate::eval) fn index(self) -> Option<usize> {
        (self.0 as usize).checked_sub(1)
    }
}

#[derive(Clone)]
pub(crate) enum Binding<'a> {
    /// The variable of a loop also carries its pass.
    Variable { name: &'a str, hygiene: Hygiene, value: Item<'a>, pass: Option<Pass<'a>> },
    /// Forms among which are the definitions of a text or a body.
    Functions { forms: &'a [Expr<'a>], slot: &'a Slot<'a> },
    /// What follows is the data of a function that `caller` called.
    Called { call: &'a Expr<'a>, caller: Option<&'a Slot<'a>> },
    /// What follows came from this file.
    Included { file: &'a Node<'a>, name: &'a str },
    /// What follows was written at `from`.
    Extended { into: &'a LazyMap<'a>, from: &'a Slot<'a> },
}

struct Frame<'a> {
    binding: Binding<'a>,
    outer: Vars,
}

pub(in crate::eval) struct Chain<'s, 'a> {
    stack: &'s [Frame<'a>],
    next: Vars,
}

impl<'s, 'a> Iterator for Chain<'s, 'a> {
    type Item = &'s Binding<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let frame = self.stack.get((self.next.0 as usize).wrapping_sub(1))?;
        self.next = frame.outer;
        Some(&frame.binding)
    }
}

#[derive(Default)]
pub(in crate::eval) struct Frames<'a> {
    stack: RefCell<Vec<Frame<'a>>>,
    /// How many frames at the bottom must stay.
    kept: Cell<usize>,
}

impl<'a> Machine<'a> {
    pub(in crate::eval) fn push_binding(&self, outer: Vars, binding: Binding<'a>) -> Vars {
        let mut stack = self.frames.stack.borrow_mut();
        stack.push(Frame { binding, outer });
        let vars = Vars(narrow(stack.len()));
        self.trace_binding(vars);
        vars
    }

    pub(in crate::eval) fn bind(&self, outer: Vars, Binder { name, hygiene }: Binder<'a>, value: Item<'a>) -> Vars {
        self.push_binding(outer, Binding::Variable { name, hygiene, value, pass: None })
    }

    /// Makes `vars` outlast the call or pass that bound them.
    pub(in crate::eval) fn keep(&self, vars: Vars) -> Vars {
        let (needed, kept) = (vars.0 as usize, self.frames.kept.get());
        debug_assert!(needed <= self.bindings_height(), "these variables have been freed");
        if needed > kept {
            self.note_memory((needed - kept) * size_of::<Frame<'_>>());
            self.frames.kept.set(needed);
        }
        vars
    }

    /// Runs `work`, then frees the bindings that it made and did not keep.
    pub(crate) fn scoped<T>(&self, work: impl FnOnce() -> T) -> T {
        let height = self.bindings_height();
        let result = work();
        self.free_bindings_above(height);
        result
    }

    pub(super) fn bindings_height(&self) -> usize {
        self.frames.stack.borrow().len()
    }

    pub(super) fn free_bindings_above(&self, height: usize) {
        let (mut stack, height) = (self.frames.stack.borrow_mut(), height.max(self.frames.kept.get()));
        while stack.len() > height {
            stack.pop();
        }
    }

    /// Saves the stack from growing step by step in a loop whose passes will all be kept.
    pub(in crate::eval) fn expect_bindings(&self, count: usize) {
        self.frames.stack.borrow_mut().reserve(count);
    }

    /// The bytes of all bindings, kept or not. Deep recursion holds many at once.
    pub(in crate::eval) fn bindings_size(&self) -> usize {
        self.frames.stack.borrow().len() * size_of::<Frame<'_>>()
    }

    /// The first result of `pick`, which is given each binding with the chain from there on.
    pub(in crate::eval) fn find_binding<T>(
        &self,
        mut vars: Vars,
        mut pick: impl FnMut(Vars, &Binding<'a>) -> Option<T>,
    ) -> Option<T> {
        let stack = self.frames.stack.borrow();
        loop {
            let frame = stack.get(vars.index()?)?;
            if let Some(found) = pick(vars, &frame.binding) {
                return Some(found);
            }
            vars = frame.outer;
        }
    }

    /// Lends the bindings of a chain to `read`, innermost first.
    pub(in crate::eval) fn with_bindings<T>(&self, vars: Vars, read: impl FnOnce(Chain<'_, 'a>) -> T) -> T {
        read(Chain { stack: &self.frames.stack.borrow(), next: vars })
    }

    /// Innermost first.
    pub(crate) fn bindings(&self, mut vars: Vars) -> impl Iterator<Item = Binding<'a>> {
        std::iter::from_fn(move || {
            let stack = self.frames.stack.borrow();
            let frame = stack.get(vars.index()?)?;
            vars = frame.outer;
            Some(frame.binding.clone())
        })
    }

    /// The variable `wanted`. A name that a macro wrote sees that macro's variables first, then what its call sees.
    #[inline(never)]
    pub(in crate::eval) fn variable(
        &self,
        vars: Vars,
        wanted: &str,
        mut of: Hygiene,
    ) -> Evaluated<'a, Option<Item<'a>>> {
        loop {
            let mut links = 0;
            let found = self.find_binding(vars, |vars, binding| {
                links += 1;
                let Binding::Variable { name, hygiene, value, pass } = binding else { return None };
                let found = if *hygiene == of && same_name(name, wanted) {
                    value.clone()
                } else {
                    Item::data(self.loop_variable(pass.filter(|_| wanted == LOOP)?))
                };
                self.trace_variable_use(vars);
                self.track_variable(vars, value, pass.filter(|_| wanted == LOOP));
                Some(found)
            });
            self.spend(1 + links / LINKS_PER_STEP)?;
            if found.is_some() || of == Hygiene::WRITTEN {
                return Ok(found);
            }
            of = self.hygiene_of_call(of);
        }
    }
}

/// The name under which a loop's variable also gives its pass.
pub(in crate::eval) const LOOP: &str = "loop";
