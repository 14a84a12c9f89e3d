"""Runs a command, and prints a last line with its peak resident memory in bytes.

A child's high-water mark starts at its parent's size, so the parent has to be this small.
"""

import os
import sys

_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
