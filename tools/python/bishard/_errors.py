"""The exceptions, which carry the command line's messages."""

from collections.abc import Iterator
from contextlib import contextmanager


class Error(Exception):
    """Any failure of bishard's. The text has the cause and, after `hint:`, the way out."""


class UsageError(Error, ValueError):
    """The options are out of range or contradict each other."""


class InputError(Error, ValueError):
    """The edges or a membership file cannot be understood."""


class StoreError(Error, OSError):
    """A store or a checkpoint is missing, damaged or of another kind than expected."""


class FileError(Error, OSError):
    """The operating system refused a read or a write."""


class MissingFileError(FileError, FileNotFoundError):
    """A file or its folder does not exist."""


class BudgetError(Error, MemoryError):
    """The memory budget is too small for the work."""


KINDS: dict[str, type[BaseException]] = {
    "Usage": UsageError,
    "Input": InputError,
    "Stored": StoreError,
    "Io": FileError,
    "Memory": BudgetError,
    "Interrupted": KeyboardInterrupt,
    "ClosedPipe": BrokenPipeError,
}


def of_kind(kind: str, message: str, hint: str | None = None) -> BaseException:
    made = MissingFileError if kind == "Io" and message.endswith("(os error 2)") else KINDS.get(kind, Error)
    return made(f"{message}\nhint: {hint}" if hint else message)


@contextmanager
def called(path: str, name: str) -> Iterator[None]:
    """Has errors call a temporary file by a `name` that the caller knows."""
    try:
        yield
    except InputError as error:
        error.args = (str(error).replace(path, name),)
        raise
