import json
import subprocess
import sys
from pathlib import Path

import pytest

import gridloc


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def case14():
    return gridloc.Grid.load("case14")


@pytest.fixture(scope="session")
def case118():
    return gridloc.Grid.load("case118")


@pytest.fixture(scope="session")
def command():
    """Runs the `gridloc` command, and returns what it printed: parsed, after `--json`."""

    def run(line, *more):
        arguments = [*line.split(), *map(str, more)]
        done = subprocess.run([sys.executable, "-m", "gridloc", *arguments], capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout) if "--json" in arguments else done.stdout

    return run
