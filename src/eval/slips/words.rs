//! A bare word as an argument, where a key or variable of that name is in reach: a forgotten `$`.

use super::{Entry, Slip, entry_in, known};
use crate::eval::forms::call::{Closure, Code};
use crate::eval::{Binding, Callee, Item, LazyValue, Machine, Scope, Slot};
use crate::syntax::{Call, Expr, Kind, Special};
use crate::value::ValueKind;

/// What a function takes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    /// A name, or anything else for which a bare word is the usual spelling.
    Name,
    Scalar,
    /// Text to be filled in, so that the other arguments are the subjects.
    Pattern,
    /// Lists and maps too.
    AnyValue,
}

pub(super) struct Suspect<'a> {
    word: &'a Expr<'a>,
    subject: Subject,
    slot: &'a Slot<'a>,
    variable: Option<Item<'a>>,
}

impl<'a> Machine<'a> {
    /// For the first evaluation of each call.
    pub(in crate::eval) fn inspect_subject(&self, call: &'a Call<'a>, callee: Callee<'a>, scope: Scope<'a>) {
        if call.args().iter().all(|arg| arg.as_word().is_none()) {
            return;
        }
        let subject = match callee {
            Callee::Host(host) if host.is_generator() => Subject::Name,
            Callee::Host(_) => Subject::Scalar,
            Callee::Closure(closure) if !closure.is_in_stdlib() => self.subject_of_closure(closure, 0),
            _ => (self.settings.vocabulary.habits.subject_of)(call.name().unwrap_or_default()),
        };
        for (at, arg) in call.args().iter().enumerate() {
            let takes_name = match callee {
                Callee::Host(host) => host.is_generator(),
                Callee::Closure(closure) if !closure.is_in_stdlib() => {
                    arg.as_word().is_none() || self.subject_of_closure(closure, at) == Subject::Name
                }
                _ => false,
            };
            if !takes_name {
                self.inspect_variable(call, at, scope);
            }
            match subject {
                Subject::Name => {}
                Subject::Pattern if at == 0 => {}
                // After the subject, a word with a dot in front is mostly an extension or a domain.
                _ if at > 0 && arg.as_word().is_some_and(|word| word.starts_with('.')) => {}
                _ if at == 0 || subject == Subject::Pattern => self.suspect_word(arg, subject, scope),
                _ => self.inspect_dotted_word(arg, scope),
            }
        }
    }

    /// For the first evaluation of a special form whose arguments are all values.
    #[cold]
    pub(in crate::eval) fn inspect_operands(&self, call: &'a Call<'a>, scope: Scope<'a>) {
        for (at, arg) in call.args().iter().enumerate() {
            self.inspect_variable(call, at, scope);
            if call.special == Some(Special::Default) {
                self.inspect_dotted_word(arg, scope);
            }
        }
    }

    /// Keys have everyday words for names, so they count only as the subject. A variable was made to be used.
    fn inspect_variable(&self, call: &'a Call<'a>, at: usize, scope: Scope<'a>) {
        let arg = &call.args()[at];
        let Some(suspect) = self.suspect(arg, Subject::AnyValue, scope).filter(|suspect| suspect.variable.is_some())
        else {
            return;
        };
        let word = arg.as_word().unwrap_or_default();
        // Whoever writes `list name $name` knows the difference.
        let mut is_its_value = |expr: &'a Expr<'a>| matches!(expr.kind, Kind::Name(name, _) if name == word);
        if !word.starts_with('.')
            && !(self.settings.vocabulary.habits.takes_name)(call.name().unwrap_or_default(), at)
            && (matches!(call.special, Some(Special::If | Special::Unless))
                || !call.args().iter().any(|other| other.any(&mut is_its_value)))
        {
            self.keep_suspect(suspect);
        }
    }

    pub(in crate::eval) fn is_in_reach(&self, word: &'a Expr<'a>, scope: Scope<'a>) -> bool {
        let suspect = self.suspect(word, Subject::AnyValue, scope).zip(word.as_word());
        suspect.is_some_and(|(suspect, word)| self.named_by(word, &suspect).is_some())
    }

    /// Wherever it stands, `db.host` is no path by chance.
    fn inspect_dotted_word(&self, arg: &'a Expr<'a>, scope: Scope<'a>) {
        if arg.as_word().is_some_and(|word| word.contains('.') && !word.starts_with('.')) {
            self.suspect_word(arg, Subject::Scalar, scope);
        }
    }

    fn suspect_word(&self, word: &'a Expr<'a>, subject: Subject, scope: Scope<'a>) {
        self.suspect(word, subject, scope).into_iter().for_each(|suspect| self.keep_suspect(suspect));
    }

    fn keep_suspect(&self, suspect: Suspect<'a>) {
        self.note_memory(size_of::<Suspect<'_>>());
        self.suspects.words.borrow_mut().push(suspect);
    }

    fn suspect(&self, word: &'a Expr<'a>, subject: Subject, scope: Scope<'a>) -> Option<Suspect<'a>> {
        let (Kind::Word(text, hygiene), false) = (word.kind, word.span.is_in_stdlib()) else { return None };
        let first = without_helm_dot(text).split('.').next().unwrap_or_default();
        let variable = self.find_binding(scope.vars, |_, binding| match binding {
            Binding::Variable { name, hygiene: of, value, .. } if *name == first && *of == hygiene => {
                Some(value.clone())
            }
            _ => None,
        });
        Some(Suspect { word, subject, slot: scope.slot, variable })
    }

    /// A function takes a name if it passes its parameter on as one, or calls it.
    fn subject_of_closure(&self, closure: &'a Closure<'a>, at: usize) -> Subject {
        let (Code::Forms(body), Some(parameter)) = (closure.code, closure.parameters.required.get(at)) else {
            return if matches!(closure.code, Code::Data(_)) { Subject::Scalar } else { Subject::Name };
        };
        let is_it = |expr: &'a Expr<'a>| matches!(expr.kind, Kind::Name(name, _) if Some(name) == parameter.as_word());
        let holds_it = |expr: &'a Expr<'a>| expr.any(&mut |inner| is_it(inner));
        let mut uses_as_name = |expr: &'a Expr<'a>| match expr.kind {
            Kind::Path(path) => path.segments.iter().any(holds_it),
            Kind::Call(call) => match (call.special, call.name(), call.items) {
                (Some(Special::Insert | Special::Required), _, [_, first, ..]) => holds_it(first),
                (None, Some(name), [_, first, others @ ..]) => match (self.settings.vocabulary.habits.subject_of)(name)
                {
                    Subject::Name => holds_it(first),
                    // A key of a map, or a function for its items.
                    Subject::AnyValue => others.iter().any(is_it),
                    Subject::Scalar | Subject::Pattern => false,
                },
                (.., items) => items.first().is_some_and(is_it),
            },
            _ => false,
        };
        if body.iter().any(|form| form.any(&mut uses_as_name)) { Subject::Name } else { Subject::Scalar }
    }

    pub(super) fn review_words(&self) {
        for suspect in self.suspects.words.take() {
            let word = suspect.word.as_word().unwrap_or_default();
            let fits = |entry| match entry {
                Entry::Unevaluated => true,
                Entry::Known(val) if val.as_data().is_some_and(|value| value.as_str() == Some(word)) => false,
                Entry::Known(val) => match val.kind() {
                    Some(ValueKind::List | ValueKind::Map) => suspect.subject == Subject::AnyValue,
                    kind => kind.is_some(),
                },
            };
            if self.named_by(without_helm_dot(word), &suspect).is_some_and(fits) {
                let Slip { problem, at } = Slip::of_bare_word(word, suspect.word.span);
                self.warn_of_slip(problem, at);
            }
        }
    }

    /// What `word` would give with a `$` before it.
    fn named_by(&self, word: &str, suspect: &Suspect<'a>) -> Option<Entry<'a>> {
        let mut keys = word.split('.');
        let first = keys.next()?;
        let of_item = |item: &Item<'a>| match item {
            Item::Ready(val) => Entry::Known(val.clone()),
            Item::Lazy(slot) => known(slot).map_or(Entry::Unevaluated, Entry::Known),
        };
        let beside = |slot: &'a Slot<'a>| {
            let is_own_key = slot.key().is_some_and(|key| key.str() == word);
            entry_in(&LazyValue::Map(slot.home.map().filter(|_| !is_own_key)?), first)
        };
        let start = (suspect.variable.as_ref().map(of_item))
            .or_else(|| suspect.slot.outwards().find_map(beside))
            .or_else(|| self.each_item_named(first).map(|item| of_item(&Item::Lazy(item))))
            .or_else(|| entry_in(&self.outer_variables()?, first))?;
        keys.try_fold(start, |entry, key| if let Entry::Known(val) = entry { entry_in(&val, key) } else { None })
    }
}

/// Helm writes `.name` for a reference.
fn without_helm_dot(word: &str) -> &str {
    word.strip_prefix('.').unwrap_or(word)
}
