//! Files that hold a secret, or whose name does.

use std::fs::Permissions;
use std::path::is_separator;

use crate::{ErrorKind, Expansion};

use super::guard::{Existing, Target};
use crate::cli::console::Failure;
use crate::cli::warnings::Warning;

/// The parts of the computed names that hold a secret, longest first.
#[derive(Clone, Default)]
pub(super) struct SecretNames(Vec<String>);

impl SecretNames {
    pub(super) fn add(&mut self, name: &Expansion) {
        let text = name.value().as_str().filter(|_| name.value().holds_secret()).unwrap_or_default();
        let secrets = name.secret_ranges().iter().filter_map(|range| text.get(range.clone()));
        for part in
            secrets.flat_map(|secret| secret.split(is_separator)).filter(|part| !part.trim_matches('.').is_empty())
        {
            self.0.insert(self.0.partition_point(|longer| longer.len() > part.len()), part.to_owned());
        }
    }

    pub(super) fn masked_name(&self, name: &str) -> String {
        self.0.iter().fold(name.to_owned(), |name, secret| name.replace(secret, "<masked>"))
    }

    /// Names stand between backticks.
    pub(super) fn masked_message(&self, message: &str) -> String {
        match message.find('`').zip(message.rfind('`')) {
            Some((first, last)) => {
                [&message[..first], &self.masked_name(&message[first..last]), &message[last..]].concat()
            }
            None => message.to_owned(),
        }
    }

    pub(super) fn masked_failure(&self, failure: Failure) -> Failure {
        match failure {
            Failure::Other { message, help } => Failure::Other { message: self.masked_message(&message), help },
            other => other,
        }
    }
}

/// The permissions of a new file that holds a secret: those of its template, if it has one, for the owner alone.
pub(super) fn closed(template: Option<&Permissions>) -> Option<Permissions> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        template.map(|template| template.mode() & 0o700).or(Some(0o600)).map(Permissions::from_mode)
    }
    #[cfg(not(unix))]
    template.cloned()
}

pub(super) fn exposure(target: &Target<'_>) -> Option<Warning> {
    let is_file = matches!(target.existing, Existing::Same | Existing::Different(_));
    let permissions =
        std::fs::metadata(target.path).ok().filter(|_| is_file && target.contents.holds_secret)?.permissions();
    is_open_to_all(&permissions).then(|| Warning {
        kind: ErrorKind::ExposedSecret,
        message: format!("a secret goes into `{}`, which everyone can read", target.path.display()),
        help: "close it with `chmod go-rwx`, or remove it: a new file is closed".to_owned(),
    })
}

#[cfg(unix)]
fn is_open_to_all(permissions: &Permissions) -> bool {
    std::os::unix::fs::PermissionsExt::mode(permissions) & 0o004 != 0
}

#[cfg(not(unix))]
fn is_open_to_all(_: &Permissions) -> bool {
    false
}
