//! File paths as text. None of these looks at the disk, or depends on the system that it runs on.

use crate::eval::Builtin;
use crate::eval::native::callback::Rest;
use crate::value::Value;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "path-join PART…",
        "The parts with one `/` between each two.",
        ("path-join /srv/ app conf", "\"/srv/app/conf\""),
        |call| call.typed(|parts: Rest<&str>| join(&parts)),
    ),
    Builtin::new(
        "dirname PATH",
        "The path without its last part.",
        ("dirname /etc/nginx/nginx.conf", "\"/etc/nginx\""),
        |call| {
            call.typed(|path: &str| {
                let folder =
                    path.trim_end_matches('/').rsplit_once('/').map_or("", |(folder, _)| folder.trim_end_matches('/'));
                Value::from(if !folder.is_empty() {
                    folder
                } else if path.starts_with('/') {
                    "/"
                } else {
                    "."
                })
            })
        },
    ),
    Builtin::new("basename PATH", "The last part of the path.", ("basename /etc/nginx/", "\"nginx\""), |call| {
        call.typed(|path: &str| {
            let without_parts = if path.is_empty() { "" } else { "/" };
            Value::from(path.rsplit('/').find(|part| !part.is_empty()).unwrap_or(without_parts))
        })
    }),
    Builtin::new(
        "os-path PATH STYLE",
        "The path as `posix`, `windows` or `cygwin` spells it.",
        (r"os-path 'C:\app\logs' cygwin", "\"/cygdrive/c/app/logs\""),
        |call| call.typed(os_path),
    ),
];

fn join(parts: &[&str]) -> String {
    parts.iter().filter(|part| !part.is_empty()).fold(String::new(), |mut path, part| {
        if path.is_empty() {
            return (*part).to_owned();
        }
        path.truncate(path.trim_end_matches('/').len());
        path + "/" + part.trim_start_matches('/')
    })
}

fn os_path(path: &str, style: &str) -> Result<String, &'static str> {
    let slashed = path.replace('\\', "/");
    Ok(match (style, on_drive(&slashed)) {
        ("posix", _) | ("cygwin", None) => slashed,
        ("windows", None) => slashed.replace('/', "\\"),
        ("windows", Some((drive, rest))) => {
            format!("{}:\\{}", drive.to_ascii_uppercase(), rest.trim_start_matches('/').replace('/', "\\"))
        }
        ("cygwin", Some((drive, rest))) => {
            format!("/cygdrive/{}{rest}", drive.to_ascii_lowercase())
        }
        _ => return Err("the style of a path is `posix`, `windows` or `cygwin`"),
    })
}

/// The drive letter of `C:/x` or `/cygdrive/c/x`, and the path on that drive.
fn on_drive(path: &str) -> Option<(&str, &str)> {
    let (letter, rest) =
        path.strip_prefix("/cygdrive/").map_or(path.split_once(':'), |rest| rest.split_at_checked(1))?;
    let is_letter = matches!(letter.as_bytes(), [letter] if letter.is_ascii_alphabetic());
    (is_letter && (rest.is_empty() || rest.starts_with('/'))).then_some((letter, rest))
}
