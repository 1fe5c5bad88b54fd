//! The one error type: what went wrong, where, and the way out.

use std::fmt::Write;
use std::io;
use std::path::Path;

/// The result of any fallible call into bishard.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options are out of range or contradict each other.
    Usage,
    /// An edge list or a membership file cannot be understood.
    Input,
    /// A store or a checkpoint is missing, damaged or of another kind than expected.
    Stored,
    /// The operating system refused a read or a write.
    Io,
    /// The memory budget is too small for the work.
    Memory,
    /// Another process of a cluster is missing, lost or in disagreement.
    Cluster,
    /// The run was cancelled.
    Interrupted,
    /// Whoever was reading the output has stopped.
    ClosedPipe,
}

/// A failure, worded for the person who has to fix it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: inert(&message.into()), hint: None }))
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted")
    }

    pub(crate) fn damaged(path: &Path, cause: &str) -> Self {
        Self::new(ErrorKind::Stored, format!("{} is damaged: {cause}", path.display()))
            .with_hint("restore it from a copy, or ingest the edge list again with --force")
    }

    pub(crate) fn io(action: &str, path: &Path, cause: &io::Error) -> Self {
        use io::ErrorKind as Io;
        let kind = if cause.kind() == Io::BrokenPipe { ErrorKind::ClosedPipe } else { ErrorKind::Io };
        let error = Self::new(kind, format!("cannot {action} {}: {cause}", path.display()));
        match cause.kind() {
            Io::NotFound | Io::NotADirectory => error.with_hint("check the path, and that its folder exists"),
            Io::PermissionDenied | Io::ReadOnlyFilesystem => {
                error.with_hint("check the permissions, or choose another place")
            }
            Io::StorageFull | Io::QuotaExceeded | Io::FileTooLarge => {
                error.with_hint("free some space, or choose another disk with -o or --temp-dir")
            }
            Io::OutOfMemory => error.with_hint("raise `ulimit -v`: it counts every file of a store in full"),
            Io::IsADirectory => error.with_hint("name a file, not a folder"),
            _ => error,
        }
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(inert(&hint.into()));
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What to do about it, where that is known.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }
}

/// Lets a job go on to its other results when the reader of one has stopped.
#[derive(Default)]
pub(crate) struct ClosedPipes(Option<Error>);

impl ClosedPipes {
    /// Passes on any other error.
    pub fn tolerate<T>(&mut self, written: Result<T>) -> Result<Option<T>> {
        match written {
            Err(error) if error.kind() == ErrorKind::ClosedPipe => {
                self.0 = Some(error);
                Ok(None)
            }
            written => written.map(Some),
        }
    }

    /// Fails now if any pipe was closed.
    pub fn finish(self) -> Result<()> {
        self.0.map_or(Ok(()), Err)
    }
}

/// Names the file and the action behind an operating system error.
pub(crate) trait IoContext<T> {
    fn cannot(self, action: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn cannot(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::io(action, path, &cause))
    }
}

/// Spells out control characters, so that no file's name can steer a terminal.
pub(crate) fn inert(message: &str) -> String {
    let spell = |letter: char| if letter.is_control() { letter.escape_debug().to_string() } else { letter.to_string() };
    message.chars().map(spell).collect()
}

/// Quotes users' text for a message: shortened, and unable to steer a terminal.
pub(crate) fn excerpt(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let decoded = String::from_utf8_lossy(&text[..text.len().min(4 * SHOWN + 4)]);
    let mut shown = String::from('"');
    for (count, letter) in decoded.chars().enumerate() {
        match letter {
            _ if count == SHOWN => {
                shown.push('…');
                break;
            }
            '"' | '\'' | '\\' => shown.push(letter),
            _ => write!(shown, "{}", letter.escape_debug()).expect("a string accepts any text"),
        }
    }
    shown + "\""
}

#[cfg(test)]
mod tests {
    use crate::base::excerpt;

    #[test]
    fn excerpts_are_short_and_inert() {
        assert_eq!(excerpt(b"a\x1b[2J\tb"), r#""a\u{1b}[2J\tb""#);
        assert_eq!(excerpt("é".repeat(500).as_bytes()), format!("\"{}…\"", "é".repeat(60)));
    }
}
