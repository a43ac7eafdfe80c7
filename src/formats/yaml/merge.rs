//! Merge keys: `<<`.

use std::collections::{HashMap, HashSet};

use crate::error::Problem;
use crate::formats::builder::Reading;
use crate::value::{Style, Value};

pub(super) fn is_merge_key(key: &Value) -> bool {
    key.str() == "<<" && key.style() == Style::Plain && key.tag().is_none_or(|tag| tag == "!!merge")
}

/// The entries with `<<` replaced by what it brings. The map's own keys win, then the first map merged.
pub(super) fn merged(keys: &[Value], values: &[Value], reading: Reading<'_>) -> Result<Vec<(Value, Value)>, Problem> {
    let own: HashMap<&str, usize> =
        keys.iter().enumerate().filter(|(_, key)| !is_merge_key(key)).map(|(n, key)| (key.str(), n)).collect();
    let (mut placed, mut blocks) = (HashSet::new(), HashSet::new());
    let (mut entries, mut deepest_level) = (Vec::new(), 0_u32);
    for (n, (key, value)) in keys.iter().zip(values).enumerate() {
        if !is_merge_key(key) {
            if placed.insert(key.str()) || (reading.is_repeatable)(key.str()) {
                entries.push((key.clone(), value.clone()));
            }
            continue;
        }
        let mut comments = key.comments().cloned().unwrap_or_default();
        for source in value.as_list().unwrap_or(std::slice::from_ref(value)) {
            let refusal = || Problem::wrong_type(format!("`<<` merges maps, not {}", source.kind().described()));
            let source_level = deepest_level.saturating_add(1);
            for (key, value) in source.as_map().ok_or_else(|| refusal().at(key.pos()))?.written() {
                let mut copy = || {
                    let level = source_level.saturating_add(key.merge_level());
                    deepest_level = deepest_level.max(level);
                    key.adorned(|adornment| {
                        (adornment.comments, adornment.merge_level) = (std::mem::take(&mut comments), level);
                    })
                };
                if (reading.is_repeatable)(key.str()) {
                    // One that comes by two ways still takes effect once.
                    if blocks.insert(key.pos()) {
                        entries.push((copy(), value.clone()));
                    }
                } else if placed.insert(key.str()) {
                    entries.push(match own.get(key.str()).filter(|&&own| own > n) {
                        Some(&own) => (keys[own].clone(), values[own].clone()),
                        None => (copy(), value.clone()),
                    });
                }
            }
            reading.check_count(entries.len(), key.pos())?;
        }
    }
    Ok(entries)
}

/// The room that merging `source` takes, in values. Each key it brings is a copy with an adornment.
pub(super) fn merge_size(source: &Value) -> usize {
    const PER_ENTRY: usize = 10;
    let maps = source.as_list().unwrap_or(std::slice::from_ref(source));
    maps.iter().map(|map| 1 + PER_ENTRY * map.parts().len()).sum()
}
