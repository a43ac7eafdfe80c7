//! Spelling a value so that the readers of `.env` files agree on it.
//!
//! They are a POSIX shell, Node (its own reader and the `dotenv` package), python-dotenv and Compose. No escape means the
//! same to all of them, so a value can only be put between quotes that it does not hold.

/// The quote to put around `text`, which is empty if it needs none; or what in it no spelling can carry.
pub(super) fn quote_for(text: &str) -> Result<&'static str, &'static str> {
    let is_safe = |character: char| character.is_alphanumeric() || "_-./:,@%+=*?[]{}^!~".contains(character);
    // A shell takes a tilde for a home folder at the start, and after a colon.
    if text.chars().all(is_safe) && !text.starts_with('~') && !text.contains(":~") {
        return Ok("");
    }
    let Some(trouble) = trouble_in_single_quotes(text) else { return Ok("'") };
    match text.contains('\'') {
        true if !text.contains(['"', '$', '`', '\\', '\r', '\0']) => Ok("\""),
        true if text.contains(['"', '$', '`', '\\']) => Err("a `'` together with `\"`, `$`, a backtick or a backslash"),
        _ => Err(trouble),
    }
}

/// What some reader changes, or stumbles over, even there.
pub(super) fn trouble_in_single_quotes(text: &str) -> Option<&'static str> {
    let has_variable = text.split_once("${").is_some_and(|(_, rest)| rest.contains('}'));
    let troubles = [
        (text.contains('\0'), "a NUL character"),
        (text.contains('\r'), "a carriage return"),
        (text.contains('\''), "a `'`"),
        (text.contains(r"\\") || text.ends_with('\\'), "two backslashes in a row, or one at the end"),
        (has_variable, "`${…}`, which python-dotenv fills in"),
    ];
    troubles.into_iter().find_map(|(is_there, what)| is_there.then_some(what))
}
