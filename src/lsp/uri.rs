//! The editor's names for files.

use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `None` if it is no file of this machine, such as a buffer that has never been saved.
pub(super) fn to_path(uri: &Uri) -> Option<PathBuf> {
    spelled_path(&uri.0, cfg!(windows)).map(PathBuf::from).filter(|path| path.is_absolute())
}

fn spelled_path(uri: &str, is_windows: bool) -> Option<String> {
    let rest = uri.strip_prefix("file:")?;
    let rest = rest
        .strip_prefix("//localhost")
        .filter(|path| path.starts_with('/'))
        .or(rest.strip_prefix("//"))
        .unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8().ok()?;
    Some(match path.strip_prefix('/') {
        _ if !is_windows => path.into_owned(),
        Some(local) if !local.starts_with('/') => local.to_owned(),
        // It starts with the name of a server.
        _ => format!(r"\\{}", path.trim_start_matches('/').replace('/', r"\")),
    })
}

/// A path in a folder that does not exist, which is unlike that of any other URI.
pub(super) fn stand_in(uri: &Uri) -> PathBuf {
    let name = utf8_percent_encode(&uri.0, ESCAPED).to_string();
    std::path::absolute(Path::new("/hashlisp-unsaved").join(name)).unwrap_or_default()
}

pub(super) fn of(path: &Path) -> Uri {
    Uri(spelled_uri(&path.to_string_lossy(), cfg!(windows)))
}

fn spelled_uri(path: &str, is_windows: bool) -> String {
    let local = path.strip_prefix(r"\\?\");
    let shared = local.map_or(path.strip_prefix(r"\\"), |rest| rest.strip_prefix(r"UNC\")).filter(|_| is_windows);
    let parts =
        shared.or(local).unwrap_or(path).split(|c| c == '/' || is_windows && c == '\\').filter(|part| !part.is_empty());
    let top = if shared.is_some() { "file:/" } else { "file://" };
    parts.fold(top.to_owned(), |uri, part| format!("{uri}/{}", utf8_percent_encode(part, ESCAPED)))
}

#[cfg(test)]
mod tests {
    use super::{spelled_path, spelled_uri};

    #[test]
    fn a_share_of_windows_keeps_its_server() {
        assert_eq!(spelled_path("file://host/share/a%20b", true).unwrap(), r"\\host\share\a b");
        assert_eq!(spelled_path("file:///c%3A/a", true).unwrap(), "c:/a");
        for path in [r"\\host\share\a b", r"\\?\UNC\host\share\a b"] {
            assert_eq!(spelled_uri(path, true), "file://host/share/a%20b");
        }
        assert_eq!(spelled_uri(r"\\?\c:\a", true), "file:///c%3A/a");
    }
}
