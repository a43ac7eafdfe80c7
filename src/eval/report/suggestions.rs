//! What may have been meant by a name that was not found.

use crate::error::{Problem, nearest};
use crate::eval::lazy::map::LazyMap;
use crate::eval::runtime::fault::Sought;
use crate::eval::{Fault, LazyValue, Machine, Scope, Slot};

impl<'a> Machine<'a> {
    pub(super) fn with_suggestion(&self, problem: Problem, fault: &'a Fault<'a>) -> Problem {
        let sought = fault.sought.borrow();
        let Some(sought) = sought.as_ref() else { return problem };
        if let Some(absent) = Self::absent_entry(sought) {
            return problem.related("it is written here, but gives nothing", absent.region());
        }
        match self.suggest(sought).or_else(|| self.shadowing(fault.found_first.get()?)) {
            Some(help) => problem.help(help),
            None => problem,
        }
    }

    fn suggest(&self, sought: &Sought<'a>) -> Option<String> {
        let near = match sought {
            Sought::Key(key, map) => nearest(key, Self::known_keys(map)).map(str::to_owned),
            Sought::Name(name, scope) => {
                let names = self.known_names(*scope);
                let stem = name.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
                if name.contains([':', '/', ',', '+', '@', '=']) && names.contains(&stem) {
                    let delimiters = &self.settings.delimiters;
                    let (open, close) = (delimiters.open(), delimiters.close());
                    return Some(format!(
                        "a path goes on to the next space; to join text to it, write `{open} {stem} {close}…`"
                    ));
                }
                let is_function = || self.function_names(*scope).contains(name);
                let help = || format!("`{name}` is a function; a call with no arguments is written `({name})`");
                match nearest(name, &names) {
                    None if is_function() => return Some(help()),
                    None if name.starts_with("end") || name.contains(char::is_uppercase) => {
                        return self.as_spelled_here(name, *scope);
                    }
                    near => near.map(ToString::to_string),
                }
            }
            Sought::Function(name, scope) => {
                if let Some(help) = self.as_spelled_here(name, *scope).filter(|_| !self.is_near_own(name, *scope)) {
                    return Some(help);
                }
                let near = nearest(name, self.function_names(*scope));
                if near.is_none() && self.known_names(*scope).contains(&name.as_str()) {
                    return Some(format!(
                        "`{name}` is a value, which takes no arguments; write `${name}` to pipe it or to call a function in it"
                    ));
                }
                near
            }
        };
        near.map(|near| format!("did you mean `{near}`?"))
    }

    /// The help for another tool's name, or its spelling of ours: `b64enc`, `trimSuffix`, `FOREACH`.
    fn as_spelled_here(&self, name: &str, scope: Scope<'a>) -> Option<String> {
        let plain = |name: &str| name.to_lowercase().replace(['_', '-'], "");
        let names = self.function_names(scope).into_iter().chain(["end", "else", "elif"].map(str::to_owned));
        let same = names.filter(|ours| ours != name).find(|ours| plain(ours) == plain(name));
        (self.settings.vocabulary.habits.translate)(name).or_else(|| Some(format!("did you mean `{}`?", same?)))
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
