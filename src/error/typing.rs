//! Whether one name is a typing slip for another.
//!
//! A suggestion beside an error may be a guess. This decides whether to warn about a config that works, so it leaves out
//! the ways in which names differ on purpose: `uid` and `gid`, `web1` and `web2`, `host` and `hosts`.

/// Shorter names have too many neighbours that are words too.
const SHORTEST_NAME: usize = 5;

/// From this length on, another first letter is a slip, and not the step from `reader` to `header`.
const LONG_NAME: usize = 7;

/// A word of up to this many letters is an abbreviation, as in `rx_bytes` and `tx_bytes`.
const LONGEST_ABBREVIATION: usize = 3;

/// Words of configs that the rules would take for one another.
const SISTERS: [[&str; 2]; 3] = [["stage", "state"], ["form", "from"], ["trail", "trial"]];

pub(crate) fn is_typing_slip(typed: &str, meant: &str) -> bool {
    let (short, long) = if typed.len() <= meant.len() { (typed, meant) } else { (meant, typed) };
    short != long && (long.len() - short.len() <= 1 && is_one_edit(short, long) || is_other_convention(short, long))
}

fn is_one_edit(short: &str, long: &str) -> bool {
    let (a, b) = (short.as_bytes(), long.as_bytes());
    let head = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let tail = a[head..].iter().rev().zip(b[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    let (old, new) = (&a[head..a.len() - tail], &b[head..b.len() - tail]);
    if new.len() > 2 || !old.iter().chain(new).all(|&byte| byte.is_ascii_alphabetic() || is_separator(byte)) {
        return false;
    }
    let word = word_at(b, head);
    let (is_abbreviation, starts_word) = (word.len() <= LONGEST_ABBREVIATION, word.start == head);
    let is_slip = match (old, new) {
        ([first, second], swapped) => swapped == [*second, *first] && b.len() >= SHORTEST_NAME - 1,
        _ if b.len() < SHORTEST_NAME || tail == 0 => false,
        ([], [extra]) if is_separator(*extra) => true,
        // `http` and `https`, `tls` and `mtls`.
        ([], [extra]) if extra.eq_ignore_ascii_case(&b's') && word.end == head + 1 => false,
        ([], [_]) => !(starts_word && word.len() <= LONGEST_ABBREVIATION + 1),
        ([_], [_]) => !is_abbreviation && (!starts_word || word.len() >= LONG_NAME),
        _ => false,
    };
    let are_sisters = |sisters: &[&str; 2]| {
        [a, b].iter().all(|name| {
            let own = name.get(word.clone()).unwrap_or_default();
            sisters.iter().any(|sister| own.eq_ignore_ascii_case(sister.as_bytes()))
        })
    };
    is_slip && !SISTERS.iter().any(are_sisters)
}

/// `max_size`, `max-size` and `maxSize`. `HTTP_PROXY` beside `http_proxy` is meant.
fn is_other_convention(short: &str, long: &str) -> bool {
    let letters = |name| str::bytes(name).filter(|byte| !is_separator(*byte)).map(|byte| byte.to_ascii_lowercase());
    let starts_alike = short.bytes().next().zip(long.bytes().next()).is_some_and(|(a, b)| a.eq_ignore_ascii_case(&b));
    starts_alike
        && long.len() >= SHORTEST_NAME
        && letters(short).eq(letters(long))
        && [short, long].iter().all(|name| name.contains(char::is_lowercase) && !name.contains(char::is_numeric))
}

fn is_separator(byte: u8) -> bool {
    matches!(byte, b'_' | b'-')
}

/// The letters around `at`, up to a separator, a digit or the hump of `camelCase`.
fn word_at(name: &[u8], at: usize) -> std::ops::Range<usize> {
    let starts_word = |&at: &usize| {
        let (before, here) = (name[at - 1], name[at]);
        !before.is_ascii_alphabetic()
            || !here.is_ascii_alphabetic()
            || before.is_ascii_lowercase() && here.is_ascii_uppercase()
    };
    (1..=at).rev().find(starts_word).unwrap_or(0)..(at + 1..name.len()).find(starts_word).unwrap_or(name.len())
}

#[cfg(test)]
mod tests {
    use super::is_typing_slip;

    fn verdicts(pairs: &str) -> impl Iterator<Item = (&str, bool)> {
        pairs.split_whitespace().map(|pair| (pair, pair.split_once('/').is_some_and(|(a, b)| is_typing_slip(a, b))))
    }

    #[test]
    fn slips() {
        let pairs = "replcas/replicas timeuot/timeout hots/host imaje/image adress/address teplicas/replicas \
                     eplicas/replicas Replicas/replicas max-size/max_size maxPoolSize/max_pool_size LOG_LEVLE/LOG_LEVEL \
                     mx_size/max_size replicaCuont/replicaCount nammespace/namespace";
        verdicts(pairs).for_each(|(pair, is_slip)| assert!(is_slip, "{pair}"));
    }

    #[test]
    fn names_that_differ_on_purpose() {
        let pairs = "uid/gid uid_map/gid_map web1a/web2a host/hosts eu-west-1a/eu-west-1b http_proxy/https_proxy \
                     HTTP_PROXY/http_proxy ldap_url/ldaps_url tls_cert/mtls_cert reader/header state/stage \
                     from_name/form_name mode/node x_offset/y_offset zone_a_id/zone_b_id 名前一x/名前丁x same/same /a";
        verdicts(pairs).for_each(|(pair, is_slip)| assert!(!is_slip, "{pair}"));
    }
}
