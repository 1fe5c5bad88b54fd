"""The `bishard` command."""

import signal
import sys

from bishard import _native


def main() -> int:
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(sys.argv, [sys.executable, __file__])


if __name__ == "__main__":
    sys.exit(main())
