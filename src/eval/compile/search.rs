//! Following the calls of an entry without evaluating it, to see whether they lead to `insert`.

use std::collections::HashSet;

use foldhash::fast::RandomState;

use super::generators::Inserts;
use crate::eval::forms::call::{Closure, Code};
use crate::eval::lazy::slot::Status;
use crate::eval::{Binding, Callee, Evaluated, Item, LazyValue, Machine, Scope};
use crate::syntax::shape::{self, Parameters};
use crate::syntax::{Call, Expr, Hygiene, Kind, Path, Special, Start};

/// A macro may expand without end where only evaluation would stop it. Deeper ones are searched unexpanded.
const DEEPEST_EXPANSION: usize = 4;

impl<'a> Machine<'a> {
    /// `None` if `expr` cannot get to `insert`.
    pub(in crate::eval) fn inserts_of(
        &self,
        expr: &'a Expr<'a>,
        scope: Scope<'a>,
    ) -> Evaluated<'a, Option<&'a Inserts<'a>>> {
        self.scoped(|| {
            let mut search = Search::new(self);
            search.pending.push(Step { expr, scope, expansions: 0 });
            search.drain()?;
            let is_sure = search.has_found();
            while search.take_up_doubtful()? {
                search.drain()?;
            }
            let keys = (is_sure && !search.calls_host_generator).then(|| self.store_slice(&search.keys));
            Ok(search.has_found().then(|| self.store_plain(Inserts { keys, is_sure })))
        })
    }

    /// Whether a variable or a key called `name` is known to be in reach. Nothing is evaluated, and nothing is read.
    fn is_sure_to_find(&self, name: &str, scope: Scope<'a>) -> Evaluated<'a, bool> {
        let is_it = |binding: &Binding<'a>| matches!(binding, Binding::Variable { name: bound, .. } if *bound == name);
        if self.find_binding(scope.vars, |_, binding| is_it(binding).then_some(())).is_some() {
            return Ok(true);
        }
        let maps = scope.slot.outwards().filter_map(|slot| slot.home.map()).chain(self.outer.variables.get());
        for key in maps.filter_map(|map| map.slot(name)).chain(self.each_item_named(name)) {
            if !std::ptr::eq(key, scope.slot) && key.status.get() != Status::Label && self.gives_one_value(key)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// A walk through all the code that an entry may run.
struct Search<'m, 'a> {
    machine: &'m Machine<'a>,
    pending: Vec<Step<'a>>,
    /// Functions that a bare name calls, unless a key of that name turns up.
    named: Vec<Target<'a>>,
    /// What `fn` makes. It counts only if some value is called.
    unnamed: Vec<Target<'a>>,
    calls_a_value: bool,
    /// The variables that are called, and what variables may be given. A word counts only if it gets to such a one.
    called: HashSet<&'a str, RandomState>,
    given: Vec<Gift<'a>>,
    /// The addresses of the calls and the bodies that have been walked.
    seen: HashSet<usize, RandomState>,
    keys: Vec<&'a Expr<'a>>,
    calls_host_generator: bool,
}

#[derive(Clone, Copy)]
struct Step<'a> {
    expr: &'a Expr<'a>,
    scope: Scope<'a>,
    /// How many macros have been expanded on the way here.
    expansions: usize,
}

/// A variable is given the value of an expression, or of each of its items.
#[derive(Clone, Copy)]
struct Gift<'a> {
    variable: &'a str,
    value: Step<'a>,
}

/// A function, and where it is called.
#[derive(Clone, Copy)]
struct Target<'a> {
    callee: Callee<'a>,
    from: Step<'a>,
}

impl<'m, 'a> Search<'m, 'a> {
    fn new(machine: &'m Machine<'a>) -> Self {
        Self {
            machine,
            pending: Vec::new(),
            named: Vec::new(),
            unnamed: Vec::new(),
            called: HashSet::default(),
            given: Vec::new(),
            calls_a_value: false,
            seen: HashSet::default(),
            keys: Vec::new(),
            calls_host_generator: false,
        }
    }

    fn has_found(&self) -> bool {
        self.calls_host_generator || !self.keys.is_empty()
    }

    /// Gives whether there were any.
    fn take_up_doubtful(&mut self) -> Evaluated<'a, bool> {
        let mut targets = std::mem::take(&mut self.named);
        if self.calls_a_value {
            targets.append(&mut self.unnamed);
        }
        self.machine.spend(self.given.len())?;
        let called: Vec<_> = self.given.extract_if(.., |gift| self.called.contains(gift.variable)).collect();
        for gift in &called {
            self.call_value(gift.value)?;
        }
        for target in &targets {
            self.enter(*target, &[]);
        }
        Ok(!targets.is_empty() || !called.is_empty())
    }

    /// The value of `step` gets called. Follows it back to the words and variables that it may come from.
    fn call_value(&mut self, step: Step<'a>) -> Evaluated<'a, ()> {
        let mut sources = vec![step.expr];
        while let Some(expr) = sources.pop() {
            self.machine.spend(1)?;
            match expr.kind {
                Kind::Word(..) => {
                    let function = self.function_value(Step { expr, ..step })?;
                    self.named.extend(function);
                }
                Kind::Name(variable, _)
                | Kind::Path(&Path { segments: &[Expr { kind: Kind::Text(variable), .. }, ..], .. }) => {
                    self.called.insert(variable);
                }
                Kind::Call(call) if hands_on_its_arguments(call) => sources.extend(call.args()),
                _ => {}
            }
        }
        Ok(())
    }

    fn give(&mut self, variable: &Expr<'a>, value: Step<'a>) {
        self.given.extend(variable.as_word().map(|variable| Gift { variable, value }));
    }

    fn drain(&mut self) -> Evaluated<'a, ()> {
        while let Some(step) = self.pending.pop() {
            self.machine.spend(1)?;
            match step.expr.kind {
                Kind::Call(call) if self.seen.insert(std::ptr::from_ref(call).addr()) => self.call(call, step)?,
                Kind::Call(_) => {}
                Kind::Name(name, hygiene) => self.bare_name(name, hygiene, step)?,
                Kind::Path(path) => {
                    self.walk(path.segments, step);
                    if let Start::Value(expr) = path.start {
                        self.pending.push(Step { expr, ..step });
                    }
                }
                _ => self.walk(step.expr.children(), step),
            }
        }
        Ok(())
    }

    fn walk(&mut self, exprs: &'a [Expr<'a>], from: Step<'a>) {
        let scope = self.machine.with_definitions(exprs, from.scope);
        self.pending.extend(exprs.iter().map(|expr| Step { expr, scope, ..from }));
    }

    /// `step` with variables of these names. Their values do not matter.
    fn binding(&self, names: impl IntoIterator<Item = &'a Expr<'a>>, mut step: Step<'a>) -> Step<'a> {
        for binder in names.into_iter().filter_map(|name| shape::binder(name).ok()) {
            step.scope.vars = self.machine.bind(step.scope.vars, binder, Item::Ready(LazyValue::Nothing));
        }
        step
    }

    fn call(&mut self, call: &'a Call<'a>, step: Step<'a>) -> Evaluated<'a, ()> {
        match (call.special, call.args()) {
            (Some(Special::Defn | Special::Defmacro), _) => {}
            (Some(Special::Fn), _) => {
                let function = self.function_value(step)?;
                self.unnamed.extend(function);
            }
            (Some(Special::Let), [bindings, body @ ..]) if let Ok(pairs) = shape::bindings(bindings) => {
                let mut inner = step;
                for [name, value] in pairs {
                    self.pending.push(Step { expr: value, ..inner });
                    self.give(name, Step { expr: value, ..inner });
                    inner = self.binding([name], inner);
                }
                self.walk(body, inner);
            }
            (Some(Special::Foreach), [variables, over, body @ ..]) => {
                self.pending.push(Step { expr: over, ..step });
                self.give(variables.children().last().unwrap_or(variables), Step { expr: over, ..step });
                self.walk(body, self.binding(variables.children().iter().chain([variables]), step));
            }
            (Some(Special::Insert), args) => {
                self.keys.push(args.first().unwrap_or(step.expr));
                self.walk(args, step);
            }
            (Some(_), args) => self.walk(args, step),
            (None, args) => {
                let Some(head) = call.items.first() else { return Ok(()) };
                let callee = self.called(Step { expr: head, ..step })?;
                self.apply(callee.map(|callee| Target { callee, from: step }), args, step)?;
            }
        }
        Ok(())
    }

    /// The function that `step` writes in place. Any other expression there is a value that gets called.
    fn called(&mut self, step: Step<'a>) -> Evaluated<'a, Option<Callee<'a>>> {
        if step.expr.as_word().is_none() && step.expr.special() != Some(Special::Fn) {
            self.calls_a_value = true;
            self.pending.push(step);
            self.call_value(step)?;
        }
        Ok(self.function_value(step)?.map(|target| target.callee))
    }

    fn apply(&mut self, target: Option<Target<'a>>, mut args: &'a [Expr<'a>], step: Step<'a>) -> Evaluated<'a, ()> {
        match target.map(|target| target.callee) {
            Some(Callee::Closure(closure @ Closure { code: Code::Macro(_), .. }))
                if step.expansions < DEEPEST_EXPANSION && closure.arity().allows(args.len()) =>
            {
                let expr = self.machine.expansion(closure, step.expr, args)?;
                self.pending.push(Step { expr, expansions: step.expansions + 1, ..step });
                return Ok(());
            }
            Some(Callee::Builtin((builtin, arity))) if builtin.takes_function() => {
                let has_splice = args.iter().any(|arg| arg.special() == Some(Special::Splice));
                if let Some((expr, others)) = args.split_last().filter(|_| args.len() == arity.most || has_splice) {
                    args = others;
                    self.called(Step { expr, ..step })?
                        .into_iter()
                        .for_each(|callee| self.enter(Target { callee, from: step }, others));
                }
            }
            _ => target.into_iter().for_each(|target| self.enter(target, args)),
        }
        self.walk(args, step);
        Ok(())
    }

    /// The function that a `fn` makes, or a word names.
    fn function_value(&self, from: Step<'a>) -> Evaluated<'a, Option<Target<'a>>> {
        let callee = match (from.expr.kind, from.expr.children()) {
            (Kind::Word(word, _), _) if from.expr.span.is_in_stdlib() => self.machine.stdlib_function(word)?,
            (Kind::Word(word, hygiene), _) => self.machine.known_function(word, hygiene, from.scope)?,
            (Kind::Call(Call { special: Some(Special::Fn), .. }), [_, parameters, body @ ..]) => {
                let parameters = shape::parameters(parameters).unwrap_or(Parameters { required: &[], rest: None });
                // The search ends before its variables are freed, so they need not be kept.
                let closure = Closure { name: "fn", parameters, code: Code::Forms(body), scope: from.scope };
                Some(Callee::Closure(self.machine.store_plain(closure)))
            }
            _ => None,
        };
        Ok(callee.map(|callee| Target { callee, from }))
    }

    /// For a built-in such as `map`, `args` are those before the function: the list whose items it gets.
    fn enter(&mut self, Target { callee, from }: Target<'a>, args: &'a [Expr<'a>]) {
        let (forms, closure, scope) = match callee {
            Callee::Closure(closure @ &Closure { code: Code::Forms(forms), scope, .. }) => (forms, closure, scope),
            Callee::Closure(closure @ &Closure { code: Code::Macro(forms), .. }) => (forms, closure, from.scope),
            Callee::Host(host) => return self.calls_host_generator |= host.is_generator(),
            Callee::Builtin((builtin, _)) => return self.calls_a_value |= builtin.takes_function(),
            Callee::Closure(_) => return,
        };
        let Parameters { required, rest } = closure.parameters;
        for (parameter, expr) in required.iter().chain(rest.into_iter().cycle()).zip(args) {
            self.give(parameter, Step { expr, ..from });
        }
        if self.seen.insert(forms.as_ptr().addr()) {
            self.walk(forms, self.binding(required.iter().chain(rest), Step { scope, ..from }));
        }
    }

    /// `[% name %]` calls a function only where no variable or key has that name.
    fn bare_name(&mut self, name: &'a str, hygiene: Hygiene, from: Step<'a>) -> Evaluated<'a, ()> {
        let machine = self.machine;
        if !machine.is_own_name(name) || machine.is_sure_to_find(name, from.scope)? {
            return Ok(());
        }
        let callee = machine.known_function(name, hygiene, from.scope)?.filter(|callee| callee.arity().allows(0));
        self.named.extend(callee.map(|callee| Target { callee, from }));
        Ok(())
    }
}

/// Whether an argument of `call` may be its result, or an item of that.
fn hands_on_its_arguments(call: &Call<'_>) -> bool {
    use Special::{Default, Do, If, Splice, Try, Unless};
    matches!(call.special, Some(If | Unless | Do | Default | Try | Splice))
        || matches!(call.name(), Some("list" | "dict" | "concat" | "get" | "first" | "last"))
}
