"""The `gridloc` command."""

import signal
import sys

from . import _native

LAUNCHER = [sys.executable, "-P", "-m", "gridloc"]
"""Starts the command anew. -P keeps a folder named gridloc in the working directory from being imported."""


def main() -> int:
    """Runs the command on `sys.argv`, and returns its exit status."""
    # Python would put Ctrl-C off until the command had finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return 0 if _native.command(LAUNCHER, sys.argv[1:]) else 1


if __name__ == "__main__":
    sys.exit(main())
