"""What a table says of the link beyond its levels: cells, silence, packet loss and round trips."""

import numpy as np
import pytest
from builders import write

from cargouav_planner import InputError, Scenario
from cargouav_planner.formats.logs import read_logs

ROWS = 100


def read(folder, settings=None, step_s=1.0, **columns):
    """A level flight at 10 m/s. A column is one text for all rows, or a function of the row."""
    columns = {
        "time_s": lambda row: row * step_s,
        "x": lambda row: 10 * row * step_s,
        "y": 0,
        "agl": 80,
    } | columns
    rows = [[one(row) if callable(one) else one for one in columns.values()] for row in range(ROWS)]
    text = "".join(",".join(map(str, row)) + "\n" for row in [list(columns), *rows])
    scenario = Scenario.from_dict(settings or {})
    (log,), warnings = read_logs([write(folder / "log.csv", text)], scenario.settings, None)
    return log, " ".join(warnings)


def within(first, stop, inside, outside):
    return lambda row: inside if first <= row < stop else outside


def stopped_m(log):
    return log.points_m[log.stopped, 0].tolist()


@pytest.mark.parametrize(("first", "stop"), [(40, 60), (40, 42), (0, 10), (90, 100), (10, 85)])
def test_rows_with_a_position_and_no_radio_are_an_outage(tmp_path, first, stop):
    radio = {name: within(first, stop, "", value) for name, value in (("pci", 7), ("sinr", 5))}
    log, said = read(tmp_path, **radio)
    assert stopped_m(log) == [10 * row for row in range(max(first, 1), stop)]
    assert "taken as no cell" in said


@pytest.mark.parametrize(
    "heard", [range(0, ROWS, 5), range(3, ROWS, 10), np.cumsum([1, 2, 1, 3] * 14)]
)
def test_a_radio_that_is_only_sampled_less_often_is_no_outage(tmp_path, heard):
    log, said = read(tmp_path, sinr=lambda row: 5 if row in heard else "")
    assert (stopped_m(log), len(log.points_m), said) == ([], len(heard), "")


def test_a_slower_radio_can_still_fall_silent(tmp_path):
    log, _ = read(tmp_path, sinr=lambda row: 5 if row % 5 == 0 and not 40 < row < 70 else "")
    assert stopped_m(log) == [10 * row for row in range(44, 70)]


@pytest.mark.parametrize(
    ("title", "lost", "fine"),
    [
        ("packet_loss", 100, 2),
        ("Packet loss (%)", 60, 1),
        ("loss", 1, 0.02),
        ("rtt_ms", 9000, 60),
        ("Latency (s)", 2.5, 0.4),
        ("ping", "timeout", 45),
        ("ping", -1, 0.05),
        ("latency", "", 300),
    ],
)
def test_data_that_stops_is_an_outage_at_any_sinr(tmp_path, title, lost, fine):
    log, said = read(tmp_path, sinr=within(0, 20, -15, 20), **{title: within(40, 60, lost, fine)})
    assert stopped_m(log) == [10 * row for row in range(40, 60)]
    assert log.lost(-10).tolist() == log.stopped.tolist()  # data got through at -15 dB
    assert "taken as no link: 20" in said


def test_columns_of_other_titles_can_be_named(tmp_path):
    named = {"measurements.columns": {"cell": "Zelle", "loss": "Verlust", "latency": "Laufzeit"}}
    columns = {"Verlust": within(10, 12, 80, 0), "Laufzeit": within(50, 53, 4000, 70)}
    log, _ = read(tmp_path, named, Zelle=within(30, 70, "B", "A"), **columns)
    assert stopped_m(log) == [100, 110, 500, 510, 520]
    assert (log.cell_names, log.handoffs().lasts.tolist()) == (("A", "B"), [30, 70])


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"packet_loss": lambda row: 3 * row}, "runs from 0 to 297.*not a count"),
        ({"rtt": 3}, "usually 3, which may be seconds or milliseconds"),
        ({"pci": lambda row: row % 2}, "changes in 100% of its rows.*several cells or modems"),
    ],
)
def test_an_ambiguous_log_is_refused_with_its_cause(tmp_path, columns, words):
    with pytest.raises(InputError, match=f"log.csv: .*{words}"):
        read(tmp_path, sinr=5, **columns)


def test_a_cell_that_was_lost_between_two_others_is_no_handoff(tmp_path):
    def pci(row):
        return "" if 40 <= row < 50 else 2147483647 if row == 20 else 1 + (row >= 50) + (row >= 80)

    log, _ = read(tmp_path, pci=pci, sinr=within(40, 50, "", 5))
    assert log.points_m[log.handoffs().lasts, 0].tolist() == [800]


@pytest.mark.parametrize("title", ["NetworkMode", "network_type", "RAT"])
@pytest.mark.parametrize("older", ["HSPA+", "UMTS", "edge", "WCDMA", "3G"])
def test_rows_on_an_older_network_are_neither_samples_nor_an_outage(tmp_path, title, older):
    log, _ = read(tmp_path, sinr=within(40, 60, 18, 1), **{title: within(40, 60, older, "LTE")})
    assert log.sinr_db.tolist() == [1] * 80


@pytest.mark.parametrize("marked", [True, False])
def test_neighbours_that_follow_within_milliseconds_are_not_serving(tmp_path, marked):
    columns = {
        "time_s": lambda row: 2 * (row // 4) + 0.003 * (row % 4),
        "x": lambda row: 20 * (row // 4),
        "pci": lambda row: 11 + row % 4,
        "rsrp": lambda row: -85 - 9 * (row % 4),
    }
    columns |= {"servingCell": lambda row: row % 4 == 0} if marked else {}
    log, _ = read(tmp_path, **columns)
    assert (log.rsrp_dbm.tolist(), len(log.handoffs().lasts)) == ([-85] * 25, 0)


def test_a_column_titled_serving_cell_may_name_it(tmp_path):
    log, _ = read(tmp_path, sinr=3, serving_cell=within(30, 100, 302, 171))
    assert (log.cell_names, log.handoffs().lasts.tolist()) == (("171", "302"), [30])


def test_a_log_of_pings_alone_is_placed_on_a_track(tmp_path):
    track = write(
        tmp_path / "track.csv",
        "time_s,x,y,agl\n" + "".join(f"{s},{10 * s},0,80\n" for s in range(50)),
    )
    pings = write(
        tmp_path / "pings.csv",
        "time_s,rtt_ms\n" + "".join(f"{s},{5000 if s == 7 else 50}\n" for s in range(50)),
    )
    (log,), _ = read_logs([track, pings], Scenario.from_dict({}).settings, None)
    assert (stopped_m(log), log.teaches) == ([70], True)
