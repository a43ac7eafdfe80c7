//! What may have been meant by a name that was not found.

use crate::error::{Problem, nearest, our_spelling};
use crate::eval::lazy::map::LazyMap;
use crate::eval::runtime::fault::{Misfit, Sought, Step};
use crate::eval::{Callee, Fault, LazyValue, Machine, Scope, Slot};
use crate::source::Region;
use crate::syntax::{Call, Expr};
use crate::value::{Style, Value};

pub(crate) enum Advice {
    /// The name that was meant.
    Name(String),
    /// What to write in the name's place, where that needs a word of its own.
    Reworded {
        help: String,
        meant: String,
    },
    Words(String),
}

impl<'a> Machine<'a> {
    pub(super) fn with_suggestion(&self, problem: Problem, fault: &'a Fault<'a>) -> Problem {
        let sought = fault.sought.borrow();
        if fault.is_unfinished_input && fault.span().is_some_and(|span| self.is_cut_by_comment(span.text)) {
            return problem.help(
                "to YAML, ` #` starts a comment, which cuts the form short; put the whole value in single quotes",
            );
        }
        let Some(sought) = sought.as_ref() else { return problem };
        if let Some(absent) = Self::absent_entry(sought) {
            return problem.related("it is written here, but gives nothing", absent.region());
        }
        let (Sought::Key(name, _) | Sought::Name(name, _) | Sought::Function(name, _)) = sought;
        match self.suggest(sought) {
            Some(Advice::Name(near)) => problem.suggesting(name, &near),
            Some(Advice::Reworded { help, meant }) => problem.help(help).fix(name, meant),
            Some(Advice::Words(help)) => problem.help(help),
            None => {
                let optional = || "if it may be absent, write `(default $name false)` or `(defined $name)`".to_owned();
                let help = fault.found_first.get().and_then(|first| self.shadowing(first));
                help.or_else(|| (fault.is_condition.get() && problem.0.help.is_none()).then(optional))
                    .into_iter()
                    .fold(problem, Problem::help)
            }
        }
    }

    fn is_cut_by_comment(&self, string: &Value) -> bool {
        let sources = self.loader.sources();
        let source = sources.containing(string.pos()).filter(|_| string.style() == Style::Plain);
        let after = source
            .and_then(|source| source.text[source.offset(string.pos())..].strip_prefix(string.str())?.lines().next());
        after.is_some_and(|rest| rest.trim_start().starts_with('#') && rest.contains(self.settings.delimiters.close()))
    }

    /// For an argument of the wrong type: how the function that the user has called is written.
    pub(super) fn with_signature(&self, mut problem: Problem, fault: &'a Fault<'a>) -> Problem {
        let Some(Misfit { call, found }) = fault.misfit.get() else { return problem };
        let outer =
            fault.trace.borrow().first().and_then(|step| if let Step::Call(call) = step { Some(*call) } else { None });
        let call = if call.span.is_in_stdlib() { outer } else { Some(call) };
        let Some(name) = call.and_then(Expr::as_call).and_then(Call::name).filter(|name| !self.is_own_name(name))
        else {
            return problem;
        };
        let signature = match self.global_function_named(name) {
            Ok(Some(Callee::Builtin((builtin, _)))) => builtin.signature.to_owned(),
            Ok(Some(Callee::Closure(closure))) => closure.signature(),
            _ => return problem,
        };
        problem.0.trace.insert(0, (format!("it is written `{signature}`"), Region::default()));
        let instead = found
            .filter(|_| problem.0.help.is_none())
            .and_then(|found| (self.settings.vocabulary.habits.instead)(name, found));
        instead.into_iter().fold(problem, Problem::help)
    }

    fn suggest(&self, sought: &Sought<'a>) -> Option<Advice> {
        let (Sought::Key(name, _) | Sought::Name(name, _) | Sought::Function(name, _)) = sought;
        let is_notation = name.contains(['[', '{', '#']);
        let respelled = || our_spelling(name).map(|help| Advice::Words(help.to_owned()));
        match sought {
            _ if is_notation && respelled().is_some() => respelled(),
            Sought::Key(key, LazyValue::Grown(grown)) => {
                nearest(key, Self::known_keys(self.settled(grown).ok()?)).map(|near| Advice::Name(near.to_owned()))
            }
            Sought::Key(key, map) => nearest(key, Self::known_keys(map)).map(|near| Advice::Name(near.to_owned())),
            Sought::Name(name, scope) => self.suggest_name(name, *scope),
            Sought::Function(name, scope) => self.suggest_function(name, *scope),
        }
    }

    fn suggest_name(&self, name: &str, scope: Scope<'a>) -> Option<Advice> {
        let names = self.known_names(scope);
        let stem = name.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
        if name.contains([':', '/', ',', '+', '@', '=']) && names.contains(&stem) {
            let (open, close) = (self.settings.delimiters.open(), self.settings.delimiters.close());
            let help = format!("a path goes on to the next space; to join text to it, write `{open} {stem} {close}…`");
            return Some(Advice::Words(help));
        }
        match nearest(name, &names) {
            None if self.function_names(scope).iter().any(|function| function == name) => Some(Advice::Reworded {
                help: format!("`{name}` is a function; a call with no arguments is written `({name})`"),
                meant: format!("({name})"),
            }),
            None if name.starts_with("end") || name.contains(char::is_uppercase) || our_spelling(name).is_some() => {
                self.as_spelled_here(name, scope)
            }
            near => near.map(|near| Advice::Name((*near).to_owned())),
        }
    }

    fn suggest_function(&self, name: &str, scope: Scope<'a>) -> Option<Advice> {
        let as_value = || Advice::Reworded {
            help: format!(
                "`{name}` is a value, which takes no arguments; write `${name}` to pipe it or to call a function in it"
            ),
            meant: format!("${name}"),
        };
        (self.as_spelled_here(name, scope).filter(|_| !self.is_near_own(name, scope)))
            .or_else(|| nearest(name, self.function_names(scope)).map(Advice::Name))
            .or_else(|| self.known_names(scope).contains(&name).then(as_value))
    }

    /// For another tool's name, or its spelling of ours: `b64enc`, `trimSuffix`, `FOREACH`.
    fn as_spelled_here(&self, name: &str, scope: Scope<'a>) -> Option<Advice> {
        let plain = |name: &str| name.to_lowercase().replace(['_', '-'], "");
        let names = self.function_names(scope).into_iter().chain(["end", "else", "elif"].map(str::to_owned));
        let same = names.filter(|ours| ours != name).find(|ours| plain(ours) == plain(name));
        (self.settings.vocabulary.habits.translate)(name).or(same.map(Advice::Name))
    }

    /// Whether a key has this name, or a function of the user's nearly has.
    fn is_near_own(&self, name: &str, scope: Scope<'a>) -> bool {
        let own = self.defined_functions(scope).into_iter().map(|closure| closure.name);
        self.known_names(scope).contains(&name) || nearest(name, own).is_some()
    }

    /// The definition of a key that was not found because it is omitted, or gives nothing.
    fn absent_entry(sought: &Sought<'a>) -> Option<&'a Slot<'a>> {
        let absent_in = |map: &'a LazyMap<'a>, key: &str| {
            let slot = map.slot(key)?;
            slot.result().is_some_and(|result| result.as_ref().is_ok_and(LazyValue::is_nothing)).then_some(slot)
        };
        match sought {
            Sought::Key(key, LazyValue::Map(map)) => absent_in(map, key),
            Sought::Name(name, scope) => scope.slot.outwards().find_map(|slot| absent_in(slot.home.map()?, name)),
            _ => None,
        }
    }

    /// Says so if `first` hides a top-level key of its name.
    fn shadowing(&self, first: &'a Slot<'a>) -> Option<String> {
        let name = first.key()?.str();
        let top = first.outwards().skip(1).filter_map(|slot| slot.home.map()).last()?;
        let help = || format!("`{name}` here is the nearer `{}`; the top-level one is `$.{name}`", self.path_of(first));
        top.slot(name).map(|_| help())
    }
}
