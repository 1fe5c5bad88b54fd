//! The `bishard` binary.

fn main() -> std::process::ExitCode {
    bishard::command::main(std::env::args_os(), None).into()
}
