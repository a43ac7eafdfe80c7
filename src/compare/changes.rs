//! The changes between two documents or texts, each with the edits that its two values depend on.

use super::align::{self, Pair};
use super::masking::Masker;
use super::outputs::Unit;
use super::{Change, ChangeKind, NEW, OLD, Side};
use crate::edits::{EditSet, Edits, Influence};
use crate::formats::Format;
use crate::plan::MadeOf;
use crate::secrecy::MASK;
use crate::stack;
use crate::value::{KeyPath, Number, Value};

/// A change whose causes are still to be chosen.
pub(super) struct Found {
    pub(super) change: Change,
    pub(super) direct: EditSet,
    /// What may have kept it from the side that lacks it.
    pub(super) around: EditSet,
}

/// A value of one side.
#[derive(Clone, Copy)]
struct Spot<'v> {
    key: Option<&'v Value>,
    value: &'v Value,
    own: Option<&'v Influence>,
    /// Those of the nearest value around it that has any record.
    inherited: &'v EditSet,
}

struct Step {
    key: String,
    /// As a path spells it.
    spelled: String,
}

pub(super) struct Walker<'w> {
    pub(super) edits: [&'w Edits; 2],
    pub(super) masker: &'w Masker<'w>,
    pub(super) list_keys: &'w [String],
    pub(super) found: Vec<Found>,
    /// Whether the present outputs have only text, so that the spelling of a number is its value.
    pub(super) is_all_text: bool,
}

/// The way to a value, which is spelled out only for a change.
#[derive(Clone, Copy)]
struct Way<'w> {
    label: Option<&'w String>,
    last: Option<(&'w Way<'w>, &'w dyn Fn() -> Step)>,
}

impl Spot<'_> {
    fn part(self, at: usize) -> Self {
        let key = self.value.as_map().map(|map| &map.keys().as_slice()[at]);
        let own = self
            .own
            .filter(|own| !own.parts.is_empty())
            .and_then(|own| key.map_or_else(|| own.parts.get(&at.to_string()), |key| own.parts.get(key.str())));
        Self { key, value: &self.value.parts()[at], own, inherited: own.map_or(self.inherited, |own| &own.value) }
    }

    fn edits(self, edits: &Edits) -> EditSet {
        let (mut all, mut pending) = (edits.within(self.value).with(self.inherited), Vec::from_iter(self.own));
        while let Some(influence) = pending.pop() {
            influence
                .parts
                .values()
                .for_each(|part| all.extend(part.value.iter().chain(part.presence.iter()).copied()));
            pending.extend(influence.parts.values());
        }
        all
    }

    fn presence(self, edits: &Edits) -> EditSet {
        let written = self.key.map_or_else(|| edits.of_item(self.value.pos()), |key| edits.of_key(key.pos()));
        self.own.map_or(written, |own| own.presence.clone())
    }

    fn absence(self) -> EditSet {
        self.own.iter().fold(self.inherited.clone(), |all, own| all.with(&own.absence))
    }
}

/// `1.10` is `1.1`, but `1` is not `1.0`.
fn is_same_scalar(old: &Value, new: &Value) -> bool {
    let is_whole = |value: &Value| matches!(value.as_number(), Some(Number::Int(_)));
    old == new && is_whole(old) == is_whole(new)
        || old.as_f64().zip(new.as_f64()).is_some_and(|(old, new)| old.is_nan() && new.is_nan())
}

impl Walker<'_> {
    pub(super) fn compare(&mut self, units: [Option<&Unit<'_>>; 2]) {
        let way = Way { label: units[NEW].or(units[OLD]).and_then(|unit| unit.label.as_ref()), last: None };
        self.is_all_text = units
            .iter()
            .flatten()
            .all(|unit| !matches!(unit.output.made_of, MadeOf::Data(_, Format::Json | Format::Yaml | Format::Toml)));
        let none = EditSet::default();
        let spots = units.map(|unit| {
            let document = unit?.document?;
            let own = document.background.as_ref().map(|background| &background.influence);
            Some(Spot {
                key: None,
                value: document.root.as_ref()?,
                own,
                inherited: own.map_or(&none, |own| &own.value),
            })
        });
        match spots {
            [Some(old), Some(new)] => self.values([old, new], way),
            [Some(old), None] => self.one_sided(OLD, old, None, way),
            [None, Some(new)] => self.one_sided(NEW, new, None, way),
            [None, None] => self.texts(units, way),
        }
    }

    fn push(
        &mut self,
        kind: ChangeKind,
        way: Way<'_>,
        [old, new]: [Option<Value>; 2],
        direct: EditSet,
        around: EditSet,
    ) {
        let mut steps: Vec<_> =
            std::iter::successors(way.last, |(outer, _)| outer.last).map(|(_, step)| step()).collect();
        steps.reverse();
        let path: String = steps.iter().map(|step| step.spelled.as_str()).collect();
        let (path, keys) =
            (path.strip_prefix('.').unwrap_or(&path).to_owned(), steps.into_iter().map(|step| step.key).collect());
        let change = Change { document: way.label.cloned(), path, keys, old, new, ..Change::of_kind(kind) };
        self.found.push(Found { change, direct, around });
    }

    /// Only `side` has `spot`. `other` is the list or map that lacks it.
    fn one_sided(&mut self, side: Side, spot: Spot<'_>, other: Option<Spot<'_>>, way: Way<'_>) {
        let removal = other.and_then(|other| other.own?.parts.get(spot.key?.str()));
        let direct = spot.presence(self.edits[side]).with(&spot.edits(self.edits[side]));
        let direct = removal.iter().fold(direct, |all, removal| all.with(&removal.value));
        let values = [OLD, NEW].map(|own| (own == side).then(|| self.masker.value(spot.value)));
        let kind = if side == NEW { ChangeKind::Added } else { ChangeKind::Removed };
        self.push(kind, way, values, direct, other.map(Spot::absence).unwrap_or_default());
    }

    fn values(&mut self, spots @ [old, new]: [Spot<'_>; 2], way: Way<'_>) {
        let is_alike = old.value.kind() == new.value.kind() && old.value.custom_tag() == new.value.custom_tag();
        let (pairs, key) = match (new.value.as_map(), new.value.as_list()) {
            (Some(_), _) if is_alike => (align::entries(old.value, new.value), None),
            (_, Some(items)) if is_alike => {
                let alignment = align::items(old.value.parts(), items, self.list_keys);
                (alignment.pairs, alignment.key)
            }
            _ if is_alike
                && is_same_scalar(old.value, new.value)
                && (!self.is_all_text || old.value.to_spelling() == new.value.to_spelling()) =>
            {
                return;
            }
            _ => {
                let direct = old.edits(self.edits[OLD]).with(&new.edits(self.edits[NEW]));
                let values = self.masker.both([old.value, new.value]).map(Some);
                return self.push(ChangeKind::Changed, way, values, direct, old.absence().with(&new.absence()));
            }
        };
        if new.value.as_list().is_some() && align::is_reordered(&pairs) {
            self.reordered(spots, key, way);
        }
        let masker = self.masker;
        for pair in pairs {
            let (side, at) = match pair {
                Pair::Old(at) => (OLD, at),
                Pair::New(at) | Pair::Both(_, at) => (NEW, at),
            };
            let part = spots[side].part(at);
            let step = || step_to(part, at, key, masker);
            let way = Way { last: Some((&way, &step)), ..way };
            match pair {
                Pair::Both(at, _) => stack::guard(|| self.values([old.part(at), part], way)),
                _ => self.one_sided(side, part, Some(spots[1 - side]), way),
            }
        }
    }

    fn reordered(&mut self, spots: [Spot<'_>; 2], key: Option<&str>, way: Way<'_>) {
        let name = |item: &Value| {
            key.and_then(|key| align::field(item, key).cloned()).or_else(|| align::manifest_name(item).map(Value::from))
        };
        let names = spots.map(|spot| Some(self.masker.value(&spot.value.parts().iter().filter_map(name).collect())));
        let (mut direct, mut around) = (EditSet::default(), EditSet::default());
        for (spot, edits) in spots.into_iter().zip(self.edits) {
            direct.add(&edits.of_shape(spot.value).with(spot.inherited));
            around.add(&spot.absence());
        }
        self.push(ChangeKind::Reordered, way, names, direct, around);
    }

    fn texts(&mut self, units: [Option<&Unit<'_>>; 2], way: Way<'_>) {
        let bytes = units.map(|unit| unit.map(|unit| unit.output.bytes()));
        let (mut direct, mut secrets) = (EditSet::default(), [&[][..]; 2]);
        for (side, output) in [OLD, NEW].into_iter().filter_map(|side| Some((side, units[side]?.output))) {
            if let MadeOf::Text(known) = &output.made_of {
                secrets[side] = &known.ranges;
                direct.add(&known.edits);
            }
            output
                .template
                .iter()
                .for_each(|copied| direct.add(&self.edits[side].of_file(&copied.display().to_string())));
        }
        let kind = match &bytes {
            [old, new] if old == new => return,
            [None, _] => ChangeKind::Added,
            [_, None] => ChangeKind::Removed,
            _ => ChangeKind::Changed,
        };
        let texts = bytes.each_ref().map(|bytes| str::from_utf8(bytes.as_deref().unwrap_or_default()));
        let [Ok(old), Ok(new)] = texts else {
            let sizes =
                bytes.each_ref().map(|bytes| bytes.as_ref().map(|bytes| format!("<{} bytes>", bytes.len()).into()));
            return self.push(kind, way, sizes, direct, EditSet::default());
        };
        let lines = [old, new].map(align::lines);
        let whole = || vec![align::Run { old: 0..lines[OLD].len(), new: 0..lines[NEW].len(), is_same: false }];
        let runs = if kind == ChangeKind::Changed { align::runs(&lines[OLD], &lines[NEW]) } else { whole() };
        for run in runs.into_iter().filter(|run| !run.is_same) {
            let line = run.new.start + 1;
            let shown = self.masker.lines([old, new], [&lines[OLD][run.old], &lines[NEW][run.new]], secrets);
            let [old, new] = shown.map(Value::from);
            let values = [bytes[OLD].as_ref().map(|_| old), bytes[NEW].as_ref().map(|_| new)];
            self.push(kind, way, values, direct.clone(), EditSet::default());
            self.found.last_mut().into_iter().for_each(|found| found.change.line = Some(line));
        }
    }
}

fn step_to(part: Spot<'_>, at: usize, list_key: Option<&str>, masker: &Masker<'_>) -> Step {
    if let Some(key) = part.key {
        let key = if masker.hides_name(key) { MASK } else { key.str() };
        return Step {
            key: key.to_owned(),
            spelled: format!(".{}", if key == MASK { key.to_owned() } else { KeyPath::segment(key) }),
        };
    }
    let name = list_key
        .and_then(|key| align::field(part.value, key))
        .filter(|name| name.is_public() && !masker.hides_name(name));
    let spelled = match list_key.zip(name.and_then(Value::to_spelling)) {
        Some((key, name)) => format!("[{key}={}]", KeyPath::segment(&name)),
        None => format!(".{at}"),
    };
    Step { key: String::new(), spelled }
}
