"""Logs as tables."""

import gzip
import tracemalloc

import numpy as np
import openpyxl
import pytest
from builders import ORIGIN
from pyproj import Geod

from cargouav_planner import InputError
from cargouav_planner.formats.logs import chunks, read_logs
from cargouav_planner.settings.tree import build, merged
from cargouav_planner.world.projection import LocalProjection

NAN, NO_CELL = np.nan, -np.inf
CLEAN = (
    "time,x,y,altitude,sinr,rsrp\n0,10.5,20,50,3.5,-80\n1,20.5,20,51,-2,-90\n2,30.5,20,52,7,-85\n"
)


def read(paths, origin=ORIGIN, elevation_m=None, **measurements):
    settings = build(merged({}, {"measurements": measurements, "origin.elevation_m": elevation_m}))
    logs, warnings = read_logs(paths, settings, origin and LocalProjection(**origin))
    return logs, "\n".join(warnings)


def north_of_origin(north_m):
    """Latitude and longitude."""
    lon, lat, _ = Geod(ellps="WGS84").fwd(ORIGIN["lon"], ORIGIN["lat"], 0, north_m)
    return lat, lon


def same(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.fixture
def load(tmp_path):
    def one(content, name="log.csv", **settings):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        (log,), warnings = read([tmp_path / name], **settings)
        return log, warnings

    return one


def with_sinrs(values, title="sinr"):
    return f"x,y,z,{title},rsrp\n" + "".join(
        f"{9 * n},0,50,{v},-80\n" for n, v in enumerate(values)
    )


def with_heights(heights, title="altitude"):
    return f"x,y,{title},sinr\n" + "".join(f"5,5,{height},1\n" for height in heights)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        "Flight 7\n\n" + CLEAN + "\n,,,,,\n",
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
)
def test_a_table_however_it_is_saved(load, content):
    log, warnings = load(content)
    same(log.points_m, [[10.5, 20, 50], [20.5, 20, 51], [30.5, 20, 52]])
    same(log.sinr_db, [3.5, -2, 7])
    same(log.rsrp_dbm, [-80, -90, -85])
    same(log.track.times_s, [0, 1, 2])
    assert (log.name, log.track.energy_kj, warnings) == ("log.csv", None, "")


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y", "z", "SINR"], [1, 2, 30, -1.125]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    same(read([tmp_path / "log.xlsx"])[0][0].sinr_db, [-1.125])


def test_degrees_and_feet(load):
    lat, lon = north_of_origin(500)
    log, _ = load(f"Longitude,Latitude,Altitude (ft),RS SNR [dB]\n{lon},{lat},100,4\n")
    same(log.points_m, [[0, 500, 30.48]])
    same(log.rsrp_dbm, [NAN])
    assert log.track is None


def test_x_and_y_that_hold_degrees(load):
    lat, lon = north_of_origin(500)
    log, warnings = load(f"position_x,position_y,position_z,snr\n{lon},{lat},40,4\n")
    same(log.points_m, [[0, 500, 40]])
    assert "taken as longitude and latitude" in warnings


def test_titles_can_be_named(load):
    text = "E,N,baro_ft,Quality\n1,2,100,4\n"
    with pytest.raises(InputError, match=r"E, N, baro_ft, Quality.*measurements\.columns"):
        load(text)
    named = {"x": "E", "y": "N", "altitude": "baro_ft", "sinr": "Quality", "rsrp": "P"}
    log, warnings = load(text, columns=named)
    same(log.points_m, [[1, 2, 30.48]])
    assert "no column 'P', which measurements.columns.rsrp names" in warnings


def test_a_second_or_unknown_link_column_is_named(load):
    log, warnings = load("x,y,z,lte_rsrp,nr_rsrp,modem_sinr0\n1,2,30,-80,-100,4\n")
    same([log.rsrp_dbm, log.sinr_db], [[-80], [NAN]])
    assert "'nr_rsrp' is not used" in warnings
    assert "'modem_sinr0' is not used" in warnings


def test_android_rows(load):
    log, warnings = load(
        "time,x,y,z,rsrp,is_connected\n"
        "1,0,0,30,-70,false\n1,0,0,30,-80,true\n"
        "2,9,0,30,2147483647,true\n2,9,0,30,-75,false\n"
        "3,18,0,30,-99,false\n"
    )
    same(log.rsrp_dbm, [-80, NO_CELL])
    same(log.track.points_m[:, 0], [0, 9, 18])
    assert "not connected, left out: 3." in warnings
    assert "(2147483647), left out: 1." in warnings


def test_scans_that_do_not_mark_the_serving_cell(load):
    rows = "1,0,0,30,7,-90\n1,0,0,30,8,-80\n2,9,0,30,7,-70\n2,9,0,30,8,-85\n"
    log, warnings = load("time,x,y,z,pci,rsrp\n" + rows)
    same(log.rsrp_dbm, [-80, -70])
    assert "strongest" in warnings


NEMO = (
    "Time,x,y,RSRP (LTE detected) - 1,RSRP (LTE pcell),RS SNR\n"
    "09:00:00.100,,,,-70.0,\n"
    "09:00:01.100,10,0,-99.0,-81.0\n09:00:01.100,10,0,,,1.5\n"
    "09:00:01.100,10,0,,-82.0,\n09:00:01.100,10,0,,,2.5\n"
    "09:00:02.100,20,0,,,3.5\n09:00:03.100,30,0,,-84.0,\n"
    "\nExported from a drive test\nRows,7,of,all,the,rows,in,it\n"
)


def test_nemo_rows_are_paired_and_its_trailer_is_named(load):
    log, warnings = load(NEMO, height_m=60)
    same(log.sinr_db, [1.5, 2.5, 3.5, NAN])
    same(log.rsrp_dbm, [-81, -82, NAN, -84])
    same(log.points_m[:, 2], 60)
    assert "text from line 10 on" in warnings
    assert "no position or altitude, left out: 1." in warnings
    assert "taken at 60 m" in warnings


def test_no_altitude_is_refused(load):
    with pytest.raises(
        InputError, match=r"log\.csv: it has no altitude: set measurements\.height_m"
    ):
        load(NEMO)


def test_g_nettrack(load):
    lat, lon = north_of_origin(100)
    rows = [("4G", -90, "5.0"), ("4G", -95, "-"), ("3G", -60, "-"), ("2G", -201, "-")]
    text = "Timestamp\tLongitude\tLatitude\tNetworkTech\tLevel\tQual\tSNR\tAltitude\n" + "".join(
        f"2026.03.01_10.00.0{n}\t{lon}\t{lat}\t{tech}\t{level}\t-\t{snr}\t140\t\n"
        for n, (tech, level, snr) in enumerate(rows)
    )
    log, warnings = load(text, "log.txt", altitude="msl", elevation_m=60)
    same(log.points_m, [[0, 100, 80]] * 3)
    same([log.rsrp_dbm, log.sinr_db], [[-90, -95, NO_CELL], [5, NAN, NO_CELL]])
    same(log.track.times_s, [0, 1, 2, 3])
    assert "2G or 3G, which have no RSRP, left out: 1." in warnings
    assert "G-NetTrack logs that of GPS" in load(text)[1]


@pytest.mark.parametrize(
    ("values", "scale", "expected", "said"),
    [
        ([5, 255, -32768, 99], None, [5, NAN, NAN, NAN], "codes (-32768, 99, 255), left out: 3."),
        ([5, 6, 80], None, [5, 6, NAN], "cannot be dB (80), left out: 1."),
        ([20, 150, 200], None, [NAN] * 3, "Set measurements.sinr_scale"),
        ([20, 150, 99], "x/5-20", [-16, 10, -0.2], "read as x/5-20"),
        ([-35, 255], "x/10", [-3.5, 25.5], "read as x/10"),
        ([0] * 20, None, [NAN] * 20, "they are all 0"),
    ],
)
def test_sinr_codes_and_scales(load, values, scale, expected, said):
    log, warnings = load(with_sinrs(values), sinr_scale=scale)
    same(log.sinr_db, expected)
    assert said in warnings


def test_a_title_in_db_outranks_the_scale_unless_it_cannot_be_true(load):
    same(load(with_sinrs([5, 9], "sinr_db"), sinr_scale="x/10")[0].sinr_db, [5, 9])
    same(load(with_sinrs([150, 90], "sinr_db"), sinr_scale="x/10")[0].sinr_db, [15, 9])


def test_ground_rows_stay_in_the_track_only(load):
    log, warnings = load("t,x,y,z,sinr\n0,0,0,-0.4,20\n1,0,0,2,19\n2,0,0,9,8\n")
    same(log.sinr_db, [8])
    assert len(log.track.times_s) == 3
    assert "on the ground (below 3 m), left out: 2." in warnings


def test_sea_level(load):
    with pytest.raises(InputError, match=r"set origin\.elevation_m"):
        load(with_heights([250, 300]), altitude="msl")
    same(load(with_heights([300]), altitude="msl", elevation_m=250)[0].points_m[:, 2], [50])
    same(load(with_heights([300], "alt_msl"), elevation_m=250)[0].points_m[:, 2], [50])
    same(load(with_heights([40], "rel_alt"), altitude="msl")[0].points_m[:, 2], [40])


@pytest.mark.parametrize(
    ("heights", "settings", "said"),
    [
        ([250, 300], {}, "never come below 250 m"),
        ([45] * 5 + [90], {}, "never come below 45 m"),
        ([20, 90], {"altitude": "msl", "elevation_m": 60}, "40 m under the ground: check origin"),
        ([50, -9999], {}, "altitudes that are missing-value codes"),
    ],
)
def test_doubtful_heights(load, heights, settings, said):
    assert said in load(with_heights(heights), **settings)[1]


def test_places_far_from_the_origin(load):
    with pytest.raises(InputError, match="km from the origin: latitude and longitude are swapped"):
        load("lat,lon,z,sinr\n26.72,58.37,50,1\n")
    with pytest.raises(InputError, match="km from the origin: check origin"):
        load("lat,lon,z,sinr\n50,8,50,1\n")
    with pytest.raises(InputError, match="no origin"):
        load("lat,lon,z,sinr\n50,8,50,1\n", origin=None)
    log, warnings = load("lat,lon,z,sinr\n58.37,26.72,50,1\n0,0,50,2\n50,8,50,3\n")
    same(log.sinr_db, [1])
    assert "over 60 km from the origin, left out: 1." in warnings


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("time", ["23:59:59.5", "00:00:01"]),
        ("time", ["2026-03-01T23:59:59.5+02:00", "2026-03-01T22:00:01Z"]),
        ("time", ["3/1/2026 11:59:59.5 PM", "3/2/2026 12:00:01 AM"]),
        ("timestamp", [1772400000000, 1772400001500]),
        ("timestamp", [1772400000000000, 1772400001500000]),
        ("time", [46082.5, 46082.5 + 1.5 / 86400]),
        ("time (ms)", [100, 1600]),
    ],
)
def test_forms_of_time(load, title, times):
    log, _ = load(f"{title},x,y,z\n{times[0]},0,0,0\n{times[1]},9,0,9\n")
    same(log.track.times_s, [0, 1.5])
    assert len(log.points_m) == 0


def test_milliseconds_that_are_not_titled_so(load):
    log, warnings = load("rel_time,x,y,z\n" + "".join(f"{500 * n},{n},0,9\n" for n in range(41)))
    assert log.track.times_s[-1] == 20
    assert "taken as milliseconds" in warnings


def test_unreadable_times_cost_only_the_track(load):
    log, warnings = load("time,x,y,z,sinr\n10:00:00,0,0,50,1\nnoon,9,0,50,2\n")
    assert (log.track, len(log.sinr_db)) == (None, 2)
    assert "line 3: time is 'noon'" in warnings


def test_a_receiver_and_a_modem_that_write_their_own_rows(load):
    log, _ = load("time,x,y,z,sinr\n0,0,0,50,\n0.5,,,,4\n2,20,0,50,\n")
    same(log.points_m, [[5, 0, 50]])


def test_energy_is_that_in_the_air(load):
    """20 V and 25 A for 100 s, between spells of 2 A on the ground."""
    rows = [(n / 10, 30 * (200 < n < 1200), 25 if 200 <= n <= 1200 else 2) for n in range(1400)]
    text = "".join(f"{t},0,0,{z},20,{amperes}\n" for t, z, amperes in rows)
    log, _ = load("time,x,y,z,Battery voltage (V),Battery current (A)\n" + text)
    assert log.track.energy_kj == pytest.approx(50, abs=0.1)
    log, _ = load("time,x,y,z,energy_wh\n0,0,0,0,1\n9,0,0,30,2\n20,0,0,0,11\n")
    assert log.track.energy_kj == pytest.approx(36)


def test_a_battery_that_falls_silent_gives_no_energy(load):
    log, warnings = load("time,x,y,z,volts,amps\n0,0,0,9,20,9\n1,0,0,9,20,9\n90,0,0,9,,\n")
    assert log.track.energy_kj is None
    assert "only part of the flight" in warnings


def test_a_row_that_is_cut_off(load):
    log, warnings = load(CLEAN + "3,40.5,20,5")
    assert len(log.track.times_s) == 3
    assert "last line, 5, is cut off" in warnings


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "the file is empty"),
        ("x,y,z,sinr\n", "no rows"),
        ("x,y,z\n1,2,30\n", "neither a link nor a timed track"),
        ("time,sinr\n1,2\n", r"give the autopilot's \.tlog"),
        (CLEAN.replace("-2", "weak"), "line 3: sinr is 'weak'"),
        ("lat,lon,z,sinr\n126.7,58.3,50,1\n", "line 2: lat is '126.7'"),
    ],
)
def test_refusals(load, content, said):
    with pytest.raises(InputError, match=said):
        load(content)


def test_a_file_named_twice_counts_once(tmp_path):
    (tmp_path / "log.csv").write_text(CLEAN)
    logs, warnings = read([tmp_path / "log.csv"] * 2)
    assert (len(logs), warnings) == (1, "log.csv: it is named twice, and read once.")


def test_chunks_lose_no_row_and_keep_line_numbers(load, monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 50)
    values = [n % 30 for n in range(700)]
    same(load(with_sinrs(values))[0].sinr_db, values)
    with pytest.raises(InputError, match="line 502: sinr"):
        load(with_sinrs([*values[:500], "weak", *values]))


@pytest.mark.slow
def test_a_long_log_is_not_held_as_text(load):
    content = with_sinrs([1.5] * 200_000).encode()
    tracemalloc.start()
    try:
        log, _ = load(content)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(log.sinr_db) == 200_000
    assert peak_bytes < 60e6  # the rows as lists of text take over 80 MB


def test_real_nemo_export_matches_its_tidied_copy(shared):
    paths = [shared / "data/link" / name for name in ("ukm_nemo_untouched.csv", "ukm_30m.csv")]
    (raw, tidy), _ = read(paths, {"lat": 2.92, "lon": 101.77}, height_m=30)
    start = np.flatnonzero((raw.points_m == tidy.points_m[0]).all(axis=1))[0]
    same(raw.sinr_db[start:][:100], tidy.sinr_db[:100])
    same(raw.rsrp_dbm[start:][:100], tidy.rsrp_dbm[:100])


def test_real_battery_log_matches_its_published_energy(shared):
    path, origin = shared / "data/power/m100_flight_92.csv", {"lat": 40.459, "lon": -79.78}
    (log,), _ = read([path], origin, elevation_m=267, altitude="msl")
    assert log.track.energy_kj == pytest.approx(78.51, rel=0.01)


@pytest.mark.parametrize(
    ("title", "stated", "elevation_m"),
    [("altitude", "msl", 560), ("altitude", "ellipsoid", 560), ("hae", "ground", None)],
)
def test_a_receivers_altitudes_are_measured_from_the_take_off(tmp_path, title, stated, elevation_m):
    altitudes_m = [611, 607, 607, 607, 607, 640, 687, 687, 608]  # above the ellipsoid
    rows = "".join(f"{t},0,{10 * max(t - 5, 0)},{z},8\n" for t, z in enumerate(altitudes_m))
    (path := tmp_path / "log.csv").write_text(f"time,x,y,{title},sinr\n{rows}")
    (log,), warnings = read([path], elevation_m=elevation_m, altitude=stated)
    same(log.points_m[:, 2], [33, 80, 80])
    assert "measured from its take-off" in warnings


def test_a_log_that_begins_in_a_hover_keeps_its_altitudes(tmp_path):
    rows = "".join(f"{t},0,0,{z},8\n" for t, z in enumerate([260] * 5 + [280, 300]))
    (path := tmp_path / "log.csv").write_text(f"time,x,y,alt_msl,sinr\n{rows}")
    (log,), _ = read([path], elevation_m=200)
    same(log.points_m[-3:, 2], [60, 80, 100])


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Battery power (kW)", "0.6"),
        ("battery_power", "0.6 kW"),
        ("Voltage (mV),Current (mA)", "24000,25000"),
        ("voltage_v,current_ca", "24,2500"),
    ],
)
def test_a_batterys_readings_have_their_units(tmp_path, titles, cells):
    rows = "".join(f"{t},0,{t},50,{cells}\n" for t in range(11))
    (path := tmp_path / "log.csv").write_text(f"time,x,y,agl,{titles}\n{rows}")
    (log,), _ = read([path])
    assert log.track.energy_kj == pytest.approx(6)
