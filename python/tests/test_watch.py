import csv

import numpy as np
import pytest

import gridloc


@pytest.fixture(scope="module")
def recording(case14):
    return gridloc.simulate(case14, outage="9-14", recording=6, at=4)


@pytest.fixture
def file(command, tmp_path):
    file = tmp_path / "recording.csv"
    file.write_text(command("simulate case14 --outage 9-14 --recording 6 --at 4"))
    return file


def found(events):
    return [(pytest.approx(event.time, abs=1e-5), event.lines[0].row) for event in events]


def test_a_file_gets_the_events_of_the_command(case14, command, file, tmp_path):
    [event] = gridloc.watch(case14, file, false_alarms=1, out=tmp_path / "found")
    assert event.to_dict() == command("watch case14 --false-alarms 1 --json", file)
    assert "9-14 (#17)" in (tmp_path / "found" / "report.html").read_text(encoding="utf-8")


def test_a_long_recording_crosses_in_pieces(case118):
    recording = gridloc.simulate(case118, outage="23-25", recording=40, at=35)
    assert found(gridloc.watch(case118, recording)) == [(35, 31)]


def test_a_quiet_recording_has_no_event(case14):
    assert gridloc.watch(case14, gridloc.simulate(case14, recording=6)) == []


def test_a_dataframe_may_have_its_times_and_buses_in_many_forms(case14, recording, file):
    pandas = pytest.importorskip("pandas")
    frame = recording.to_pandas()
    elapsed = pandas.to_timedelta(frame.index.to_numpy(), unit="s")
    gappy = frame.copy()
    gappy.iloc[50:53, 3] = np.nan
    forms = [
        frame,
        gappy,
        frame.reset_index(),
        frame.rename_axis(None),
        frame.set_axis(elapsed),
        frame.set_axis(pandas.Timestamp("2024-03-09 23:59:58") + elapsed),
        frame.set_axis(pandas.Timestamp("2024-03-09 23:59:58", tz="Europe/Warsaw") + elapsed),
        pandas.read_csv(file),
    ]
    for form in forms:
        assert found(gridloc.watch(case14, form)) == [(4, 17)]
    assert found(gridloc.watch(case14, np.radians(frame), unit="rad")) == [(4, 17)]
    channels = {f"Station {100 + bus}, east": bus for bus in frame.columns}
    assert found(gridloc.watch(case14, frame.set_axis([*channels], axis=1), channels=channels, unit="deg")) == [(4, 17)]
    with pytest.raises(gridloc.ArgumentError, match="no times"):
        gridloc.watch(case14, frame.reset_index(drop=True))
    with pytest.raises(gridloc.InputError, match="backwards"):
        gridloc.watch(case14, frame[::-1])


def test_channels_are_a_file_or_a_mapping(case14, repository):
    layouts = repository / "tests" / "data" / "layouts"
    with (layouts / "jsis_channels.csv").open() as table:
        channels = {row["channel"]: int(row["bus"]) for row in csv.DictReader(table)}
    events = gridloc.watch(case14, layouts / "jsis.csv", channels=layouts / "jsis_channels.csv")
    assert len(events) == 1
    assert gridloc.watch(case14, layouts / "jsis.csv", channels=channels) == events


def test_a_bad_row_keeps_the_events_before_it(case14, file):
    file.write_text(file.read_text() + "6.1," + ",".join(["what"] * 14) + "\n")
    with pytest.raises(gridloc.InputError) as caught:
        gridloc.watch(case14, file)
    assert (caught.value.line, found(caught.value.events)) == (183, [(4, 17)])


def test_a_recording_of_the_wrong_shape_is_refused(case14, recording):
    with pytest.raises(gridloc.ArgumentError, match=r"shape \(14, 181\)"):
        gridloc.watch(case14, gridloc.Recording(recording.time_s, recording.buses, recording.angles_deg.T))


def test_times_are_known_by_their_type_and_a_bad_cell_by_its_row(case14, recording):
    pandas = pytest.importorskip("pandas")
    frame = recording.to_pandas()
    offsets = pandas.to_timedelta(frame.index, unit="s")
    for times in offsets, pandas.Timestamp("2025-03-09") + offsets:
        [event] = gridloc.watch(case14, frame.set_axis(times.rename(None)).reset_index())
        assert event.time == pytest.approx(4)
    frame = frame.astype(object)
    frame.iloc[50, 3] = "oops"
    with pytest.raises(gridloc.InputError, match=r"^recording, row 50 \(from 0\): "):
        gridloc.watch(case14, frame)
