//! The editor's names for files.

use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `None` if it is no file of this machine, such as a buffer that has never been saved.
pub(super) fn to_path(uri: &Uri) -> Option<PathBuf> {
    let rest = uri.0.strip_prefix("file:")?;
    let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8().ok()?;
    let path = PathBuf::from(if cfg!(windows) { path.trim_start_matches('/') } else { &path });
    path.is_absolute().then_some(path)
}

/// A path in a folder that does not exist, which is unlike that of any other URI.
pub(super) fn stand_in(uri: &Uri) -> PathBuf {
    let name = utf8_percent_encode(&uri.0, ESCAPED).to_string();
    std::path::absolute(Path::new("/hashlisp-unsaved").join(name)).unwrap_or_default()
}

pub(super) fn of(path: &Path) -> Uri {
    let path = path.to_string_lossy();
    let parts = path.trim_start_matches(r"\\?\").split(std::path::is_separator).filter(|part| !part.is_empty());
    Uri(parts.fold("file://".to_owned(), |uri, part| format!("{uri}/{}", utf8_percent_encode(part, ESCAPED))))
}
