//! What must hold of every config from the grammar: all ways of asking give the same answer, or all refuse.

use std::io;
use std::path::{Path, PathBuf};

use hashlisp::explain::Secrets;
use hashlisp::session::{Reply, Session};
use hashlisp::{Config, Error, ErrorKind, Expander, Expansion, Input, Limit, Resources, Value};

use super::grammar::{ABSENT, Case, Entry, Tree, WITNESS};

/// A promise that does not hold.
pub(crate) struct Breach {
    pub(crate) promise: &'static str,
    pub(crate) details: String,
}

type Answer = Result<Value, Error>;

struct Files(Vec<String>);

impl Resources for Files {
    fn read(&self, path: &Path, _: u64) -> io::Result<Vec<u8>> {
        let file = path.file_stem().and_then(|stem| self.0.get(stem.to_str()?.parse::<usize>().ok()?));
        file.map(|text| text.clone().into_bytes()).ok_or(io::ErrorKind::NotFound.into())
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(Path::new("/").join(path.file_name().unwrap_or_default()))
    }
}

fn config(case: &Case, adjust: fn(&mut Expander) -> &mut Expander) -> Config {
    let mut expander = Expander::new();
    expander.resources(Files(case.files.iter().map(Tree::to_string).collect())).allow_read(".");
    adjust(expander.limit(Limit::Nesting, 24));
    expander.config(case.layers.iter().map(|layer| Input::text("layer.json", layer.to_string())))
}

fn answer(result: Result<Expansion, Error>) -> Answer {
    result.map(|expansion| expansion.value().clone())
}

fn agree(promise: &'static str, what: &str, expected: &Answer, got: &Answer) -> Result<(), Breach> {
    let agrees = match (expected, got) {
        // Of several faults, another may come first.
        (Err(expected), Err(got)) => got.diagnostics().any(|cause| cause.kind() == expected.kind()),
        _ => expected.as_ref().ok() == got.as_ref().ok(),
    };
    if agrees {
        return Ok(());
    }
    Err(Breach { promise, details: format!("{what}\nexpected: {expected:?}\ngot: {got:?}") })
}

/// Gives whether the config is valid.
pub(crate) fn check(case: &Case) -> Result<bool, Breach> {
    let plain = config(case, |expander| expander);
    let whole = answer(plain.expand());
    let unplaced = |error: &&Error| error.diagnostics().any(|cause| cause.location().is_none());
    if let Some(error) = whole.as_ref().err().filter(unplaced) {
        return Err(Breach { promise: "an error has a place", details: error.to_string() });
    }
    let general = answer(config(case, Expander::without_short_cuts).expand());
    let (quick_text, general_text) = (format!("{whole:?}"), format!("{general:?}"));
    if quick_text != general_text {
        return Err(Breach { promise: "short cuts change nothing", details: format!("{quick_text}\n{general_text}") });
    }
    let reordered = answer(config(&reversed(case), |expander| expander).expand());
    agree("the order of plain keys does not matter", "the whole", &whole, &reordered)?;
    agree(
        "the REPL shows what the command does",
        "the whole",
        &whole,
        &answer(Session::new(plain.clone()).config().expand()),
    )?;
    let otherwise = answer(config(&stored_otherwise(case), |expander| expander).expand());
    agree("forms for scalars, and unrelated keys and layers, change nothing", "the whole", &whole, &otherwise)?;
    if whole.is_ok() {
        agree(
            "tracing changes nothing",
            "the whole",
            &whole,
            &plain.explain("$.", Secrets::Reveal).map(|why| why.value),
        )?;
    }
    match &whole {
        Ok(value) => check_witnesses(value, value)
            .and_then(|()| check_parts(&plain, value))
            .and_then(|()| check_items(&plain, value))?,
        Err(error) => check_refusal(&plain, error)?,
    }
    Ok(whole.is_ok())
}

/// `--get`, `explain` and the REPL give the same for `path`.
fn one_answer(config: &Config, path: &str) -> Result<Answer, Breach> {
    let got = answer(config.get(path));
    agree("`explain` agrees with `--get`", path, &got, &config.explain(path, Secrets::Reveal).map(|why| why.value))?;
    let reply = Session::new(config.clone()).run(&format!("${path}")).map(|reply| match reply {
        Reply::Value(value) => value.value().clone(),
        other => format!("{other:?}").into(),
    });
    agree("the REPL agrees with `--get`", path, &got, &reply).map(|()| got)
}

/// A key of each map is asked for alone, so that evaluation starts there. One part is asked for in every way.
fn check_parts(config: &Config, whole: &Value) -> Result<(), Breach> {
    let mut parts = Vec::new();
    for (key, value) in whole.as_map().into_iter().flatten() {
        let last = value.as_map().and_then(|map| map.iter().last());
        parts.push(last.map_or((format!("{key:?}"), value), |(inner, value)| (format!("{key:?}.{inner:?}"), value)));
    }
    let chosen = format!("{whole:?}").len() % parts.len().max(1);
    parts.into_iter().enumerate().filter(|(n, (path, _))| *n == chosen || path.contains("\".\"")).try_for_each(
        |(n, (path, value))| {
            let got = if n == chosen { one_answer(config, &path)? } else { answer(config.get(&path)) };
            agree("`--get` agrees with the whole", &path, &Ok(value.clone()), &got)
        },
    )
}

/// With one number taken from the item, `--each` gives what a run for each item gives.
fn check_items(config: &Config, whole: &Value) -> Result<(), Breach> {
    const ITEMS: [i64; 4] = [1, 0, 2, 1];
    let choice = format!("{whole:?}").len();
    let config = config.clone().set(["a", "b", "c", "d", "m.a", "n.b"][choice % 6], "[% $$.item %]");
    let keys: Vec<_> = whole.as_map().into_iter().flatten().map(|(key, _)| format!("{key:?}")).collect();
    let part = keys.get(choice / 6 % keys.len().max(1)).filter(|_| choice % 5 < 3);
    let ask = |config: Config| part.map_or_else(|| config.expand(), |path| config.get(path));
    let alone = ITEMS.iter().map(|item| answer(ask(config.clone().var_value("item", *item)))).collect();
    let together = ask(config.var_value("items", ITEMS.to_vec()).each("item", "items"));
    let together = together.map(|results| results.documents().cloned().collect());
    agree("`--each` agrees with a run for each item", part.map_or("the whole", String::as_str), &alone, &together)
}

/// The fault shows in some part too, and no way of asking gets that part.
fn check_refusal(config: &Config, error: &Error) -> Result<(), Breach> {
    let Ok(keys) = config.eval("[% keys $. %]") else { return one_answer(config, "d").map(drop) };
    let paths = keys.value().as_list().into_iter().flatten().map(|key| format!("{key:?}"));
    match paths.into_iter().find(|path| config.get(path).is_err()) {
        Some(path) => one_answer(config, &path).map(drop),
        // A part is one level less deep than the whole.
        None if error.kind() == ErrorKind::Limit => Ok(()),
        None => Err(Breach { promise: "a fault of the whole is a fault of some part", details: error.to_string() }),
    }
}

/// A task may make a key that it missed. Apart from that, what was seen is what the result has.
fn check_witnesses(value: &Value, whole: &Value) -> Result<(), Breach> {
    for (key, seen) in value.as_map().into_iter().flatten() {
        if let Some(path) = key.strip_prefix(WITNESS) {
            let last = path.split('.').try_fold(whole, |map, key| map.get(key)).cloned().unwrap_or(ABSENT.into());
            agree("a reference sees the final value", key, &Ok(last), &Ok(seen.clone()))?;
        }
        check_witnesses(seen, whole)?;
    }
    Ok(())
}

/// With each run of plain keys backwards.
fn reversed(case: &Case) -> Case {
    fn reverse(tree: &mut Tree) {
        let Tree::Map(entries) = tree else { return };
        entries.chunk_by_mut(|a, b| a.is_movable && b.is_movable).for_each(<[Entry]>::reverse);
        for entry in entries {
            reverse(&mut entry.value);
        }
    }
    let mut case = case.clone();
    case.layers.iter_mut().chain(&mut case.files).for_each(reverse);
    case
}

/// With some numbers as forms, a private key in some maps, and one more layer.
fn stored_otherwise(case: &Case) -> Case {
    fn unrelated() -> Entry {
        let entry = |key: &str, value| Entry { key: key.to_owned(), value, is_movable: false };
        entry("[% private %]", Tree::Map(vec![entry("unrelated", Tree::Text("[% + 1 1 %]".to_owned()))]))
    }
    fn change(tree: &mut Tree, count: &mut usize) {
        *count += 1;
        match tree {
            Tree::Number(number) if count.is_multiple_of(2) => *tree = Tree::Text(format!("[% + {number} 0 %]")),
            Tree::List(items) => items.iter_mut().for_each(|item| change(item, count)),
            Tree::Map(entries) => {
                let is_plain = entries.iter().all(|entry| entry.is_movable);
                for entry in &mut *entries {
                    // A loop cannot make a key twice, not even a private one.
                    if entry.key.contains("[%") {
                        continue;
                    }
                    change(&mut entry.value, count);
                }
                entries.extend((is_plain && count.is_multiple_of(3)).then(unrelated));
            }
            _ => {}
        }
    }
    let (mut case, mut count) = (case.clone(), case.to_string().len());
    case.layers.iter_mut().for_each(|layer| change(layer, &mut count));
    case.layers.insert(count % (case.layers.len() + 1), Tree::Map(vec![unrelated()]));
    case
}

/// Every tree with one entry or item less, or one form made a number.
fn simpler(tree: &Tree) -> Vec<Tree> {
    fn variants<T: Clone>(parts: &[T], simpler: impl Fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
        let replaced = |at: usize, new: &[T]| [&parts[..at], new, &parts[at + 1..]].concat();
        let changed =
            (0..parts.len()).flat_map(|at| simpler(&parts[at]).into_iter().map(move |new| replaced(at, &[new])));
        (0..parts.len()).map(|at| replaced(at, &[])).chain(changed).collect()
    }
    match tree {
        Tree::Number(_) => Vec::new(),
        Tree::Text(_) => vec![Tree::Number(2)],
        Tree::List(items) => variants(items, simpler).into_iter().map(Tree::List).collect(),
        Tree::Map(entries) => {
            let with_simpler_value = |entry: &Entry| {
                let values = simpler(&entry.value).into_iter().filter(|_| !entry.key.starts_with(WITNESS));
                values.map(|value| Entry { value, ..entry.clone() }).collect()
            };
            variants(entries, with_simpler_value).into_iter().map(Tree::Map).collect()
        }
    }
}

/// Says what is wrong, with the smallest case found that breaks the same promise.
pub(crate) fn report(mut case: Case, mut breach: Breach) -> String {
    loop {
        let with_layer = |at: usize, layer| {
            let mut case = case.clone();
            *case.layers.iter_mut().chain(&mut case.files).nth(at).unwrap() = layer;
            case
        };
        let trees = case.layers.iter().chain(&case.files).enumerate();
        let mut smaller = trees.flat_map(|(at, tree)| simpler(tree).into_iter().map(move |tree| with_layer(at, tree)));
        let still = |case: Case| check(&case).err().filter(|new| new.promise == breach.promise).map(|new| (case, new));
        let Some(found) = smaller.find_map(still) else { break };
        drop(smaller);
        (case, breach) = found;
    }
    format!("broken: {}\n{case}{}", breach.promise, breach.details)
}
