//! What a build script tells Cargo of a result.

use super::Expansion;

impl Expansion {
    /// For `build.rs`: tells Cargo to run it again when a file or variable that the run read changes, and
    /// passes the warnings on.
    ///
    /// Cargo cannot wait for a file that is not there, so it is told to watch the folder where one was looked for. That
    /// is not possible if the folder holds Cargo's own output, as the crate's own folder mostly does. Then a new file goes
    /// unnoticed, with a warning if it is `glob` or `exists` that has looked.
    pub fn print_cargo_directives(&self) {
        // A line end in a name would start a directive of the config's choosing.
        let print = |directive: &str, value: &str| println!("cargo::{directive}={}", value.replace(['\n', '\r'], " "));
        self.dependencies().files().for_each(|file| print("rerun-if-changed", &file.to_string_lossy()));
        let output = std::env::var_os("OUT_DIR").and_then(|folder| std::fs::canonicalize(folder).ok());
        // Cargo looks at all that is below a folder, so it would run the script for ever.
        let holds_output = |folder: &std::path::Path| {
            output.as_ref().zip(folder.canonicalize().ok()).is_some_and(|(output, top)| output.starts_with(top))
        };
        for folder in self.dependencies().folders_of_missing_files().filter(|folder| !holds_output(folder)) {
            print("rerun-if-changed", &folder.to_string_lossy());
        }
        for folder in self.dependencies().searched_folders() {
            if holds_output(folder) {
                let advice = "keep the files that `glob` and `exists` look for in a folder of their own";
                print("warning", &format!("new files in `{}` go unnoticed; {advice}", folder.display()));
            } else {
                print("rerun-if-changed", &folder.to_string_lossy());
            }
        }
        self.dependencies().env_vars().for_each(|name| print("rerun-if-env-changed", name));
        for warning in self.warnings() {
            let place = warning.location().map(|location| format!("{location}: ")).unwrap_or_default();
            print("warning", &format!("{place}{}", warning.message()));
        }
    }
}
