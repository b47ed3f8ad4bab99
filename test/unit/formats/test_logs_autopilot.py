"""Autopilots' logs, and the modem logs that they place.

The flight begins at noon, 40 s after the autopilot's start. It goes north at 10 m/s for 20 s,
50 m above its take-off, and draws 20 V and 15 A.
"""

import struct
import sys
from datetime import datetime, timezone

import numpy as np
import pytest
from test_logs import north_of_origin, read, same
from test_logs_quectel import SA

from cargouav_planner import InputError
from cargouav_planner.errors import MissingDependencyError

NOON_S = datetime(2026, 3, 1, 12, tzinfo=timezone.utc).timestamp()
GPS_WEEK, NOON_OF_WEEK_S = 2408, 12 * 3600 + 18  # that day is a Sunday
SECONDS = range(21)


def tlog(seconds=SECONDS, station_ahead_s=7, gps_time=True):
    mavlink = pytest.importorskip("pymavlink.dialects.v20.ardupilotmega")
    link, data = mavlink.MAVLink(None, srcSystem=1), b""
    for t in seconds:
        lat, lon = (round(degrees * 1e7) for degrees in north_of_origin(10 * t))
        boot_ms = 1000 * (40 + t)
        for message in (
            link.system_time_encode(int((NOON_S + t) * 1e6) if gps_time else 0, boot_ms),
            link.global_position_int_encode(boot_ms, lat, lon, 110_000, 50_000, 0, 0, 0, 0),
            link.sys_status_encode(0, 0, 0, 0, 20_000, 1500, 80, 0, 0, 0, 0, 0, 0),
        ):
            data += struct.pack(">Q", int((NOON_S + t + station_ahead_s) * 1e6))
            data += message.pack(link)
    return data


def dataflash(kinds=("GPS", "POS", "BAT")):
    pytest.importorskip("pymavlink")
    formats = {
        "GPS": (1, "QBIHLLf", "<QBIHiif", "TimeUS,Status,GMS,GWk,Lat,Lng,Alt"),
        "POS": (2, "QLLff", "<Qiiff", "TimeUS,Lat,Lng,Alt,RelHomeAlt"),
        "BAT": (3, "QBff", "<QBff", "TimeUS,Inst,Volt,Curr"),
    }
    data = b""
    for name, (number, letters, layout, titles) in formats.items():
        texts = (name.encode(), letters.encode(), titles.encode())
        size = 3 + struct.calcsize(layout)
        data += b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, size, *texts)
    for t in SECONDS:
        lat, lon = (round(degrees * 1e7) for degrees in north_of_origin(10 * t))
        values = {
            "GPS": (3, 1000 * (NOON_OF_WEEK_S + t), GPS_WEEK, lat, lon, 60 + 50 * (t > 0)),
            "POS": (lat, lon, 110, 50),
            "BAT": (0, 20, 15),
        }
        for name in kinds:
            number, _, layout, _ = formats[name]
            data += bytes([0xA3, 0x95, number])
            data += struct.pack(layout, (40 + t) * 10**6, *values[name])
    return data


def ulog(estimate=True):
    pytest.importorskip("pyulog")

    def message(kind, payload):
        return struct.pack("<HB", len(payload), ord(kind)) + payload

    topics = {
        "vehicle_global_position": ("<Qddf", "double lat;double lon;float alt;"),
        "vehicle_gps_position": (
            "<QQiiiB",
            "uint64_t time_utc_usec;int32_t lat;int32_t lon;int32_t alt;uint8_t fix_type;",
        ),
        "home_position": ("<Qf", "float alt;"),
        "battery_status": ("<Qff", "float voltage_v;float current_a;"),
    }
    data = b"ULog\x01\x12\x35\x01" + bytes(8)
    for name, (_, fields) in topics.items():
        data += message("F", f"{name}:uint64_t timestamp;{fields}".encode())
    for number, name in enumerate(topics):
        data += message("A", struct.pack("<BH", 0, number) + name.encode())
    for t in SECONDS:
        lat, lon = north_of_origin(10 * t)
        raw = (int((NOON_S + t) * 1e6), round(lat * 1e7), round(lon * 1e7), 110_000, 3)
        rows = [(lat, lon, 110), raw, (60,), (20, 15)]
        for number, (layout, _) in enumerate(topics.values()):
            if number or estimate:
                packed = struct.pack(layout, (40 + t) * 10**6, *rows[number])
                data += message("D", struct.pack("<H", number) + packed)
    return data


MAKERS = {"f.tlog": tlog, "f.BIN": dataflash, "f.ulg": ulog}


@pytest.fixture
def load(tmp_path):
    def several(files, **settings):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read([tmp_path / name for name in files], **settings)

    return several


def modem(*times):
    return "time,sinr\n" + "".join(f"{time},{n}\n" for n, time in enumerate(times))


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.slow
def test_alone_it_is_a_track(load, name):
    (log,), warnings = load({name: MAKERS[name]()})
    same(log.track.points_m, [[0, 10 * t, 50] for t in SECONDS])
    same(log.track.times_s, SECONDS)
    assert log.track.energy_kj == pytest.approx(20 * 15 * 20 / 1e3)
    assert (log.points_m.shape, warnings) == ((0, 3), "")


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.slow
def test_it_places_a_modem_log_by_utc(load, name):
    (log,), warnings = load({"modem.csv": modem(NOON_S + 2.5, NOON_S + 20), name: MAKERS[name]()})
    same(log.points_m, [[0, 25, 50], [0, 200, 50]])
    assert (log.name, len(log.track.times_s), warnings) == ("modem.csv", 21, "")


def test_raw_fixes_serve_where_no_estimate_was_logged(load):
    logs, _ = load({"f.bin": dataflash(["GPS"]), "f.ulg": ulog(estimate=False)})
    same([log.track.points_m[-1] for log in logs], [[0, 200, 50]] * 2)


def test_a_tlog_without_gps_time_has_the_stations(load):
    (log,), _ = load({"f.tlog": tlog(gps_time=False), "modem.csv": modem(NOON_S + 10)})
    same(log.points_m[:, 1], [30])


@pytest.mark.parametrize(
    "text",
    [
        modem("12:00:03"),
        modem("2026-03-01T14:00:03+02:00"),
        modem("2026.03.01_12.00.03"),
        modem(int(NOON_S + 3) * 1000),
        f"[2026-03-01 12:00:03.000] {SA}\n",
        f"{NOON_S + 3}\n{SA}\n",
        "time,x,y,sinr\n12:00:03,7,7,1\n",  # with no altitude
    ],
)
def test_forms_of_a_modem_log(load, text):
    (log,), _ = load({"modem.txt": text, "f.tlog": tlog()})
    same(log.points_m, [[0, 30, 50]])


def test_times_of_day_across_midnight(load):
    track = "time,x,y,z\n2026-03-01T23:59:58Z,0,0,50\n2026-03-02T00:00:02Z,40,0,50\n"
    (log,), _ = load({"modem.csv": modem("23:59:59", "00:00:01"), "track.csv": track})
    same(log.points_m[:, 0], [10, 30])


def test_nothing_is_placed_in_a_gap_or_beyond_the_ends(load):
    times = [NOON_S + t for t in (-1, 1.5, 2, 9, 18, 21)]
    (log,), warnings = load({"modem.csv": modem(*times), "f.tlog": tlog([0, 1, 2, 18, 19, 20])})
    same(log.sinr_db, [1, 2, 4])
    assert "mends a wrong clock): 3." in warnings


def test_a_clock_in_another_zone(load):
    files = {"modem.csv": modem("14:00:03", "14:00:09"), "f.tlog": tlog()}
    with pytest.raises(InputError, match=r"7,183 s after.*measurements\.time_offset_s.*is -7200\."):
        load(files)
    same(load(files, time_offset_s=-7200)[0][0].points_m[:, 1], [30, 90])


def test_one_modem_log_over_two_flights(load):
    files = {"a.tlog": tlog(range(5)), "b.tlog": tlog(range(15, 20)), "c.tlog": tlog([40, 41])}
    logs, _ = load({"modem.csv": modem(NOON_S + 1, NOON_S + 16), **files})
    assert [log.sinr_db.tolist() for log in logs] == [[0], [1], []]
    same([log.track.points_m[0, 1] for log in logs], [0, 150, 400])


@pytest.mark.parametrize("name", MAKERS)
def test_a_log_cut_off_gives_its_start(load, name):
    data = MAKERS[name]()
    (log,), _ = load({name: data[: len(data) * 2 // 3]})
    assert 8 < len(log.track.times_s) < 16


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.slow
def test_damage_gives_a_log_or_one_clear_error(load, name, capfd):
    data, random = np.frombuffer(MAKERS[name](), np.uint8), np.random.default_rng(0)
    with pytest.raises(InputError, match=r"no position|not the log"):
        load({name: b"time,x,y\n" * 50})
    for _ in range(40):
        damaged = data.copy()
        damaged[random.integers(len(data), size=5)] = random.integers(256, size=5)
        try:
            (log,), _ = load({name: damaged.tobytes()})
        except InputError:
            continue
        assert np.isfinite(log.track.points_m).all()
    assert capfd.readouterr() == ("", "")


def test_a_format_of_no_length_is_refused(load):
    with pytest.raises(InputError, match="formats is damaged"):
        load({"f.bin": dataflash().replace(b"\x1bPOS", b"\x00POS")})


def test_a_missing_library_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    with pytest.raises(MissingDependencyError, match="pip install pyulog"):
        load({"f.ulg": b"ULog"})


@pytest.mark.slow
def test_a_simulators_tlog_matches_its_track(shared):
    pytest.importorskip("pymavlink")
    paths = [shared / "data/sitl" / name for name in ("one_way.tlog", "one_way_track.csv")]
    (heard, table), _ = read(paths, {"lat": 47.4, "lon": 8.55})
    same(heard.track.points_m[-1], table.track.points_m[-1])
    same(heard.track.points_m.max(axis=0), table.track.points_m.max(axis=0))


def packed(formats, rows):
    """A DataFlash log, from {name: (letters, layout, titles)} and rows of (name, *values)."""
    pytest.importorskip("pymavlink")
    data, numbers = b"", {name: number for number, name in enumerate(formats, start=1)}
    for name, (letters, layout, titles) in formats.items():
        texts, size = (
            (name.encode(), letters.encode(), titles.encode()),
            3 + struct.calcsize(layout),
        )
        data += b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", numbers[name], size, *texts)
    for name, *values in rows:
        data += bytes([0xA3, 0x95, numbers[name]]) + struct.pack(formats[name][1], *values)
    return data


def north_e7(north_m):
    return [round(degrees * 1e7) for degrees in north_of_origin(north_m)]


def test_a_companions_clock_does_not_move_the_samples(load):
    mavlink = pytest.importorskip("pymavlink.dialects.v20.ardupilotmega")
    link, data = mavlink.MAVLink(None, srcSystem=1, srcComponent=191), tlog()
    for t in range(50):  # it was switched on long before the autopilot
        clock = link.system_time_encode(int((NOON_S + t) * 1e6), 1000 * (175 + t))
        data += struct.pack(">Q", int((NOON_S + t) * 1e6)) + clock.pack(link)
    (log,), _ = load({"f.tlog": data, "m.csv": f"time,sinr\n{NOON_S + 5},3\n{NOON_S + 9},4"})
    same(log.points_m, [(0, 50, 50), (0, 90, 50)])


def test_heights_do_not_restart_where_home_moves(load):
    formats = {"POS": ("QLLff", "<Qiiff", "TimeUS,Lat,Lng,Alt,RelHomeAlt")}
    above_sea_m, homes_m = [4, 500, 560, 630, 570, 570, 630], [0, 500, 500, 500, 500, 570, 570]
    rows = [
        ("POS", t * 10**6, *north_e7(10 * t), sea_m, sea_m - home_m)
        for t, (sea_m, home_m) in enumerate(zip(above_sea_m, homes_m, strict=True), start=1)
    ]
    (log,), _ = load({"f.bin": packed(formats, rows)})
    same(log.track.points_m[:, 2], [4, 0, 60, 130, 70, 70, 130])


def test_of_two_receivers_only_one_is_the_track(load):
    formats = {"GPS": ("QBBIHLLf", "<QBBIHiif", "TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt")}
    rows = [
        ("GPS", t * 10**6 + one, one, 3, 1000 * t, GPS_WEEK, *north_e7(10 * t + 3 * one), 60 + t)
        for t in range(1, 5)
        for one in (0, 1)
    ]
    (log,), _ = load({"f.bin": packed(formats, rows)})
    same(log.track.points_m, [(0, 10 * t, t - 1) for t in range(1, 5)])


def test_copter_3_3s_log_is_read(load):
    formats = {
        "GPS": ("QBIHLLee", "<QBIHiiii", "TimeUS,Status,GMS,GWk,Lat,Lng,RAlt,Alt"),
        "POS": ("QLLff", "<Qiiff", "TimeUS,Lat,Lng,Alt,RelAlt"),
    }
    rows = [("POS", t * 10**6, *north_e7(10 * t), 110, 50) for t in range(1, 4)]
    rows += [("GPS", 10**6, 3, 1000, GPS_WEEK, *north_e7(10), 5000, 11000)]
    (log,), _ = load({"f.bin": packed(formats, rows)})
    same(log.track.points_m, [(0, 10 * t, 50) for t in range(1, 4)])
