//! The `bishard` binary.

#[global_allocator]
static ALLOCATOR: bishard::command::ExitWhenFull = bishard::command::ExitWhenFull;

fn main() -> std::process::ExitCode {
    bishard::command::main(std::env::args_os(), None).into()
}
