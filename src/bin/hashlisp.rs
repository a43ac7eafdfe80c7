//! The `hashlisp` command. Its code is compiled here, outside the library, so that it can use the public API alone.

#[path = "../cli/mod.rs"]
#[allow(unreachable_pub, reason = "with `embedded-cli`, the library exports its `main`")]
mod cli;

/// Expanding is mostly small allocations, which this allocator is made for.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main(&std::env::args_os().collect::<Vec<_>>()).into()
}
