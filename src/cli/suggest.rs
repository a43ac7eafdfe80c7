//! The name that was probably meant.

pub(crate) fn nearest<'k>(name: &str, known: impl Iterator<Item = &'k str>) -> Option<&'k str> {
    let near = known.min_by_key(|known| strsim::osa_distance(known, name));
    near.filter(|known| strsim::osa_distance(known, name) <= name.len().div_ceil(3))
}
