//! The `geomc` command.

mod cli;

/// It keeps freed pages, and page faults are otherwise a fifth of a large build.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::run()
}
