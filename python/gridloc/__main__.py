"""The `gridloc` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command on `sys.argv`, and returns its exit status."""
    # Python would put Ctrl-C off until the command had finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # -P keeps a folder named gridloc in the working directory from being imported.
    launcher = [sys.executable, "-P", "-m", "gridloc"]
    return 0 if _native.command(launcher, sys.argv[1:]) else 1


if __name__ == "__main__":
    sys.exit(main())
