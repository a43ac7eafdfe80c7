//! A real editor, set up as the manual says.

use super::FILES;
use crate::support::{Folder, Outcome, project};

#[test]
#[ignore = "needs Neovim 0.11"]
fn neovim_shows_diagnostics_hover_hints_definitions_and_completions() {
    let (folder, manual) = (Folder::with(&FILES), std::fs::read_to_string(project("docs/editors.md")).unwrap());
    folder.write("../init.lua", manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap());
    let mut neovim = folder.command("nvim");
    neovim.args(["--headless", "-n", "-i", "NONE", "-u", "../init.lua", "-l"]).arg(project("tests/oracles/neovim.lua"));
    let outcome = Outcome::of(neovim.env("XDG_STATE_HOME", folder.path.join("..")), "");
    assert!(outcome.status == Some(0) && outcome.stderr.contains("all is well"), "{outcome:#?}");
}
