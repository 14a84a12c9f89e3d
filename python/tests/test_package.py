"""The installed command, the declared types, and the documentation."""

import json
import re
import runpy
import shutil
import signal
import subprocess
import sys
import sysconfig
import typing

import pytest

import gridloc
from gridloc import _flags, _options
from gridloc._record import Record


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)


def test_the_wheel_installs_the_command():
    script = shutil.which("gridloc", path=sysconfig.get_path("scripts"))
    assert script is not None

    def run(*arguments):
        return subprocess.run([script, *arguments], capture_output=True, text=True)

    assert run("--version").stdout.split() == ["gridloc", gridloc.__version__]
    assert json.loads(run("info", "case14", "--json").stdout)["buses"] == 14
    assert run("info", "no-such-case").returncode == 1
    usage = run("sweep", "--no-such-flag")
    assert usage.returncode == 2
    assert "Usage: gridloc sweep" in usage.stderr


def test_scale_starts_its_children_through_python(command, tmp_path):
    command("scale case14 --events 5 --repeats 1 --threads 1 --backend cpu --out", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "gridloc scale case14 --events 5" in re.sub("<[^>]*>", "", page)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_the_command():
    line = "-m gridloc sweep case14 --budgets 99 --trials 1000000000 --threads 1 --backend cpu"

    def take_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([sys.executable, *line.split()], stderr=subprocess.PIPE, preexec_fn=take_ctrl_c) as child:
        try:
            assert b"capped" in child.stderr.readline()
            child.send_signal(signal.SIGINT)
            assert child.wait(10) == -signal.SIGINT
        finally:
            child.kill()


def test_the_command_does_not_load_numpy():
    assert python("import sys, gridloc.__main__; print('numpy' in sys.modules)").stdout == "False\n"


def test_pandas_and_pandapower_are_optional():
    done = python("""
import sys
sys.modules.update(pandas=None, pandapower=None)
import gridloc
grid = gridloc.Grid.load("case14")
print(gridloc.locate(grid, gridloc.simulate(grid, outage="9-14", truth="ac")).lines[0])
print(gridloc.watch(grid, gridloc.simulate(grid, outage="9-14", recording=6))[0].time)
for needs_one in gridloc.sweep(grid, select="full", backend="cpu").to_pandas, lambda: gridloc.Grid.from_pandapower({}):
    try:
        needs_one()
    except gridloc.Error as error:
        print(str(error).split(": ")[-1])
""")
    assert done.stdout.splitlines() == ["9-14 (#17)", "3.0", "pip install pandas", "pip install pandapower"], (
        done.stderr
    )


@pytest.mark.parametrize(
    ("name", "declared", "named_in_signature"),
    [
        ("simulate", _options.EventOptions, {"recording", "at"}),
        ("locate", _options.LocateOptions, set()),
        ("watch", _options.WatchOptions, set()),
        ("sweep", _options.SweepOptions, set()),
        ("curves", _options.SweepOptions, {"vary"}),
        ("timing", _options.TimingOptions, {"rules"}),
        ("scale", _options.ScaleOptions, set()),
    ],
)
def test_the_declared_keywords_are_the_flags(name, declared, named_in_signature):
    assert set(declared.__annotations__) | named_in_signature == set(_flags.keywords(name))


def records_in(value):
    if isinstance(value, list):
        for one in value:
            yield from records_in(one)
    elif isinstance(value, Record):
        yield value
        yield from records_in([*value._fields().values()])


def test_the_declared_attributes_are_the_json_fields(case14, case118):
    outputs = [
        case14.info(ac=True),
        gridloc.sweep(case14, select="full", backend="cpu"),
        gridloc.curves(case14, {"seed": [1]}, select=["static", "random"], budgets=4, backend="cpu"),
        gridloc.timing(case14, budgets=4, repeats=1, backend="cpu"),
        gridloc.locate(case118, gridloc.simulate(case118, inject={10: -450}, truth="ac", noise=0.01)),
        gridloc.watch(case14, gridloc.simulate(case14, outage="9-14", recording=6)),
    ]
    records = [record for record in records_in(outputs) if type(record).__name__ in gridloc.__all__]
    assert {gridloc.Device, gridloc.Line, gridloc.ResultRow, gridloc.Sighting} <= {*map(type, records)}
    for record in records:
        declared = {name for name in typing.get_type_hints(type(record)) if not name.startswith("_")}
        assert set(record._fields()) <= declared, type(record)
        assert all(hasattr(record, name) for name in declared), type(record)


def test_the_snippets_of_the_manual_run(repository, tmp_path, monkeypatch):
    pytest.importorskip("pandapower")
    monkeypatch.chdir(tmp_path)
    page = (repository / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(snippet, names)
    assert (names["answer"].lines[0].element, names["answer"].lines[0].index) == ("line", 5)
    assert (tmp_path / "sweep.svg").is_file()


def test_the_example_learns_nearly_what_bayes_knows(repository, tmp_path, monkeypatch, capsys):
    pytest.importorskip("sklearn")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(repository / "examples" / "learned_decider.py"), run_name="__main__")
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line.startswith("static")]
    accuracy = {row[1]: float(row[6]) for row in rows if row[4] == "40"}
    assert 0.9 < accuracy["learned"] <= accuracy["bayes"]
    assert "static + learned" in (tmp_path / "learned.svg").read_text(encoding="utf-8")


def test_help_lists_the_keywords():
    assert "budgets: Numbers of measurements" in gridloc.sweep.__doc__
    assert "truth (dc, ac): " in gridloc.simulate.__doc__
