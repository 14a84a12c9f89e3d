"""Locate power-line outages from few phase-angle (PMU) measurements, and benchmark the rules that do.

Load a `Grid`, then `simulate`, `locate` or `watch`; or study rules with `sweep`, `curves`, `timing` or `scale`.
Keywords are the flags of the `gridloc` command, and attributes are its JSON fields.
A `Rule` holds a selector or a decider of your own.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING

from . import errors as errors
from ._native import VERSION

__version__ = VERSION

# Without a desktop session, Mesa's device-selection layer prints false "error:" lines whenever adapters are listed.
if sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ:
    os.environ.setdefault("NODEVICE_SELECT", "1")

if TYPE_CHECKING:
    from ._api import *  # noqa: F403
else:
    # The rest loads on first use, so that the command does not wait for NumPy.
    def __getattr__(name: str) -> object:
        # Python looks here for a private submodule too, before it imports it.
        if name == "__all__" or not name.startswith("_"):
            api = importlib.import_module("._api", __name__)
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
