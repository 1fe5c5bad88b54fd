//! The `bishard` binary.

#[global_allocator]
static ALLOCATOR: bishard::cli::ExitWhenFull = bishard::cli::ExitWhenFull;

fn main() -> std::process::ExitCode {
    bishard::cli::main(std::env::args_os(), None).into()
}
