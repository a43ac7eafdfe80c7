//! The `hashlisp` command.

/// Expanding is mostly small allocations, which this allocator is made for.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    hashlisp::cli::main(&std::env::args_os().collect::<Vec<_>>()).into()
}
