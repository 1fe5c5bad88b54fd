//! Why a command failed, and the message and the status that say so.

use std::io::{self, Write};
use std::process;

use crate::ErrorKind;
use crate::system::{INTERRUPTED, pass_on_interrupt};

pub struct Failure {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        Failure { kind: error.kind(), message: error.to_string(), hint: error.hint().map(Into::into) }
    }
}

impl Failure {
    pub fn usage(message: impl Into<String>, hint: &str) -> Self {
        Failure { kind: ErrorKind::Usage, message: message.into(), hint: Some(hint.into()) }
    }

    pub fn interrupted() -> Self {
        crate::Error::interrupted().into()
    }

    pub fn of_work(message: impl Into<String>, hint: &str) -> Self {
        Failure { kind: ErrorKind::Io, ..Failure::usage(message, hint) }
    }

    /// Passes on why another bishard failed at some `work`.
    pub fn of_child(work: &str, output: &process::Output) -> Self {
        if output.status.success() {
            return Failure::usage("the flags after -- start no detection", "see them with `bishard detect --help`");
        }
        let said = String::from_utf8_lossy(&output.stderr);
        let cause = said.trim_end().strip_prefix("error: ").map_or_else(|| output.status.to_string(), Into::into);
        let kind = if output.status.code() == Some(2) { ErrorKind::Usage } else { ErrorKind::Io };
        Failure { kind, message: format!("the run on {work} failed: {cause}"), hint: None }
    }

    pub fn io(action: &str, cause: &io::Error) -> Self {
        let kind = if cause.kind() == io::ErrorKind::BrokenPipe { ErrorKind::ClosedPipe } else { ErrorKind::Io };
        Failure { kind, message: format!("cannot {action}: {cause}"), hint: None }
    }

    pub fn report(self) -> u8 {
        let status = match self.kind {
            ErrorKind::ClosedPipe => return 0,
            ErrorKind::Usage => 2,
            ErrorKind::Interrupted => INTERRUPTED,
            _ => 1,
        };
        let hint = self.hint.map(|hint| format!("hint: {hint}\n")).unwrap_or_default();
        // With standard error gone, the status is all that can be said.
        let _ = write!(io::stderr(), "error: {}\n{hint}", self.message);
        if status == INTERRUPTED {
            pass_on_interrupt();
        }
        status
    }
}
