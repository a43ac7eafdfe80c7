//! Which part of the old version is which of the new.

use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::stack;
use crate::value::{Value, ValueKind};

/// Positions among the old and the new parts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pair {
    Both(usize, usize),
    Old(usize),
    New(usize),
}

pub(super) struct Alignment<'k> {
    pub(super) pairs: Vec<Pair>,
    /// The key that all items have, if there is one.
    pub(super) key: Option<&'k str>,
}

/// Aligning takes the product of the length and the number of differences. Beyond this, the pieces are only paired in order.
const MOST_WORK: usize = 200_000_000;

pub(super) fn hash_of(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

/// The same for the same data, whatever its spelling and the order of its keys.
fn fingerprint(value: &Value) -> u64 {
    stack::guard(|| match (value.as_map(), value.kind()) {
        (Some(map), _) => map.iter().fold(1, |sum, (key, part)| hash_of((key, fingerprint(part))).wrapping_add(sum)),
        (_, ValueKind::List) => value.parts().iter().fold(2, |hash, item| hash_of((hash, fingerprint(item)))),
        (_, kind) => hash_of((kind, value.as_str(), value.as_bool(), value.as_f64().map(f64::to_bits))),
    })
}

/// Parts without a key stay unpaired. The new ones come in their order, and then the old ones that are gone.
pub(super) fn by_keys<K: Hash + Eq>(old: &[Option<K>], new: &[Option<K>]) -> Vec<Pair> {
    let mut waiting = HashMap::<_, VecDeque<_>>::new();
    for (at, key) in old.iter().enumerate() {
        waiting.entry(key).or_default().extend(key.is_some().then_some(at));
    }
    let mut is_paired = vec![false; old.len()];
    let mut pair = |(at, key)| {
        let found = waiting.get_mut(key).and_then(VecDeque::pop_front);
        found.inspect(|old| is_paired[*old] = true).map_or(Pair::New(at), |old| Pair::Both(old, at))
    };
    let mut pairs: Vec<_> = new.iter().enumerate().map(&mut pair).collect();
    pairs.extend((0..old.len()).filter(|at| !is_paired[*at]).map(Pair::Old));
    pairs
}

/// Pairs more of those that are alone, by another `key`.
pub(super) fn pair_rest<K: Hash + Eq>(pairs: &mut Vec<Pair>, key: impl Fn(Pair) -> Option<K>) {
    let keys = |is_old: bool| -> Vec<_> {
        let is_alone = |pair: Pair| if is_old { matches!(pair, Pair::Old(_)) } else { matches!(pair, Pair::New(_)) };
        pairs.iter().map(|pair| is_alone(*pair).then(|| key(*pair)).flatten()).collect()
    };
    let mut taken = HashSet::new();
    for found in by_keys(&keys(true), &keys(false)) {
        if let Pair::Both(lower, upper) = found
            && let (Pair::Old(old), Pair::New(new)) = (pairs[lower], pairs[upper])
        {
            pairs[upper] = Pair::Both(old, new);
            taken.insert(old);
        }
    }
    pairs.retain(|pair| !matches!(pair, Pair::Old(old) if taken.contains(old)));
}

pub(super) fn entries(old: &Value, new: &Value) -> Vec<Pair> {
    fn keys(map: &Value) -> Vec<Option<&str>> {
        map.as_map().into_iter().flatten().map(|(key, _)| Some(key)).collect()
    }
    let (old, new) = (keys(old), keys(new));
    if old == new { (0..old.len()).map(|at| Pair::Both(at, at)).collect() } else { by_keys(&old, &new) }
}

pub(super) fn field<'v>(item: &'v Value, path: &str) -> Option<&'v Value> {
    item.get(path).or_else(|| path.split('.').try_fold(item, Value::get))
}

/// What a manifest is called where no option has given it a name.
pub(super) fn manifest_name(document: &Value) -> Option<String> {
    let (kind, name) = (document.get("kind")?, field(document, "metadata.name")?);
    (kind.is_public() && name.is_public()).then_some(format!("{}/{}", kind.as_str()?, name.as_str()?))
}

/// By the first of `keys` that tells the items apart, or else by what they have in common.
pub(super) fn items<'k>(old: &[Value], new: &[Value], keys: &'k [String]) -> Alignment<'k> {
    let by = |name: &dyn Fn(&Value) -> Option<String>| {
        let distinct = |items: &[Value]| {
            let names: Vec<_> = items.iter().map(|item| name(item).map(Some)).collect::<Option<_>>()?;
            (names.iter().collect::<HashSet<_>>().len() == names.len()).then_some(names)
        };
        Some(by_keys(&distinct(old)?, &distinct(new)?))
    };
    let by_key = |key: &'k String| {
        let pairs = by(&|item| Some(field(item, key)?.to_spelling()?.into_owned()))?;
        Some(Alignment { pairs, key: Some(key) })
    };
    let keyed = by(&manifest_name).map(|pairs| Alignment { pairs, key: None }).or_else(|| keys.iter().find_map(by_key));
    keyed.unwrap_or_else(|| Alignment { pairs: in_common(old, new), key: None })
}

fn in_common(old: &[Value], new: &[Value]) -> Vec<Pair> {
    let hashes = |items: &[Value], hash: fn(&Value) -> u64| items.iter().map(hash).collect::<Vec<_>>();
    let first_field = |item: &Value| item.parts().first().map_or_else(|| fingerprint(item), fingerprint);
    let mut pairs = Vec::new();
    for run in runs(&hashes(old, fingerprint), &hashes(new, fingerprint)) {
        // A row that has changed beside a new one mostly still starts as it did.
        let inner = if run.is_same {
            vec![Run { old: 0..run.old.len(), new: 0..run.new.len(), is_same: true }]
        } else {
            runs(&hashes(&old[run.old.clone()], first_field), &hashes(&new[run.new.clone()], first_field))
        };
        for Run { old, new, .. } in inner {
            let (old, new) = (old.map(|at| at + run.old.start), new.map(|at| at + run.new.start));
            let both = old.len().min(new.len());
            pairs.extend(old.clone().zip(new.clone()).map(|(old, new)| Pair::Both(old, new)));
            pairs.extend(old.skip(both).map(Pair::Old).chain(new.skip(both).map(Pair::New)));
        }
    }
    pairs
}

/// A stretch of two sequences.
pub(super) struct Run {
    pub(super) old: std::ops::Range<usize>,
    pub(super) new: std::ops::Range<usize>,
    pub(super) is_same: bool,
}

pub(super) fn runs<T: Hash + Ord>(old: &[T], new: &[T]) -> Vec<Run> {
    let known: HashSet<_> = old.iter().collect();
    let strangers = new.iter().filter(|piece| !known.contains(piece)).count();
    if strangers.saturating_mul(strangers).min(strangers.saturating_mul(old.len())) > MOST_WORK {
        let is_same = |at: usize| old.get(at) == new.get(at);
        let piece = |at: usize| Run {
            old: at.min(old.len())..old.len().min(at + 1),
            new: at.min(new.len())..new.len().min(at + 1),
            is_same: is_same(at),
        };
        return (0..old.len().max(new.len())).map(piece).collect();
    }
    let run = |step: similar::DiffOp| Run {
        old: step.old_range(),
        new: step.new_range(),
        is_same: step.tag() == DiffTag::Equal,
    };
    capture_diff_slices(Algorithm::Myers, old, new).into_iter().map(run).collect()
}

/// Whether the items that both sides have come in another order.
pub(super) fn is_reordered(pairs: &[Pair]) -> bool {
    !pairs.iter().filter_map(|pair| if let Pair::Both(old, _) = pair { Some(old) } else { None }).is_sorted()
}

pub(super) fn lines(text: &str) -> Vec<&str> {
    text.split_inclusive('\n').collect()
}
