//! `bishard completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::failure::Failure;
use super::session::Session;

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard completions bash > bishard.bash
  bishard completions zsh > _bishard")]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

pub fn run(arguments: &Arguments, session: &Session) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut super::Arguments::command(), "bishard", &mut script);
    let script = String::from_utf8_lossy(&script);
    session.answer_with(serde_json::json!({"script": script}), || script.to_string(), "")
}
