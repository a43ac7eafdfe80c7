//! Tests of the real command. They use `sh`, links and pseudo-terminals.

#![cfg(unix)]

mod cases;
mod completions;
mod depfiles;
mod docs;
mod encodings;
mod examples;
mod folders;
mod installing;
mod lsp;
mod manifests;
mod oracles;
mod outputs;
mod permissions;
mod schemas;
mod shell;
mod support;
mod terminal;
mod usage;
mod watch;
