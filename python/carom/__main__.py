"""The `carom` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the same code as the Rust program, with this process's arguments."""
    # Python would only note a Ctrl-C, for when the command has returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(sys.argv[1:]))


if __name__ == "__main__":
    main()
