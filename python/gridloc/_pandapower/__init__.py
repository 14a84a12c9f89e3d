"""A pandapower net as a grid.

`runpp` solves a copy of the net, and leaves its own conversion on that copy. `tables` turns that into MATPOWER's
model under pandapower's indices, and `differences` holds the result against the solution.
"""

import copy
import importlib.util
from typing import Any

from .. import _native, _ppc
from .._arguments import optional, refusal
from .._monitor import Monitor
from .._names import Names
from .._origin import CaseTables
from ..errors import Error, InputError, NumericalError
from .differences import differences
from .tables import Tables


def convert(net: Any, runpp_options: dict[str, Any]) -> tuple[_native.Grid, CaseTables, Names, list[str]]:
    """The grid, its tables and names, and warnings of what differs from pandapower's model."""
    pandapower = optional("pandapower")
    if not isinstance(net, pandapower.pandapowerNet):
        raise refusal("net", "a pandapower net", net)
    if int(pandapower.__version__.split(".")[0]) < 3:
        raise Error(f"this needs pandapower 3, not {pandapower.__version__}")
    source, solved = str(net.name or "net"), copy.deepcopy(net)
    # Unless told that numba is missing, pandapower logs a paragraph about it.
    quiet = {} if importlib.util.find_spec("numba") else {"numba": False}
    try:
        pandapower.runpp(solved, **quiet | runpp_options)
    except pandapower.LoadflowNotConverged as error:
        raise NumericalError(f"{source}: runpp does not converge; from_pandapower takes its options too") from error
    except Exception as error:
        raise InputError(f"{source}: runpp refuses this net: {error}", source) from error
    tables = Tables(solved)
    with Monitor(tables.names) as monitor:
        origin = _ppc.read(tables.ppc, source)
        grid = origin.native()
        notes = differences(solved, grid, tables.names, monitor)
    return grid, origin, tables.names, [f"{source}: {note}" for note in notes]
