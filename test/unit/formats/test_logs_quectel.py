"""A Quectel modem's text."""

import pytest
from test_logs import NAN, NO_CELL, read, same

from cargouav_planner import InputError

SOUTH_WEST = {"lat": -33.5, "lon": -70.75}
LTE = '"LTE","FDD",730,01,1A2B3C,77,2850,7,5,5,4BB,-91,-11,-60,13,30'
SERVING = '+QENG: "servingcell","NOCONN"'
SA = SERVING + ',"NR5G-SA","TDD",730,01,1A2B3C4D,77,4BB,632448,78,12,-85,-10,17,1,-'
NSA = '+QENG: "NR5G-NSA",730,01,77,-99,8,-12,632448,78,12,1'


def gga(time="120000.00", quality=1):
    body = f"GNGGA,{time},3330.0000,S,07045.0000,W,{quality},09,0.9,560.0,M,30.0,M,,"
    checksum = 0
    for character in body:
        checksum ^= ord(character)
    return f"${body}*{checksum:02X}"


@pytest.fixture
def load(tmp_path):
    def one(*lines, end="\r\n", encoding="utf-8", elevation_m=500, **settings):
        (tmp_path / "modem.txt").write_bytes(("\r\n".join(lines) + end).encode(encoding))
        (log,), warnings = read([tmp_path / "modem.txt"], SOUTH_WEST, elevation_m, **settings)
        return log, warnings

    return one


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_lte_sinr_waits_for_its_scale(load, encoding):
    lines = (gga(), 'AT+QENG="servingcell"', f"{SERVING},{LTE}", "OK", gga("120003.00"))
    log, warnings = load(*lines, encoding=encoding)
    same(log.points_m, [[0, 0, 60]])
    same([log.rsrp_dbm, log.sinr_db], [[-91], [NAN]])
    same(log.track.times_s, [0, 3])
    assert "Set measurements.sinr_scale" in warnings
    same(load(*lines, sinr_scale="2x-20")[0].sinr_db, [6])


def test_nr_is_in_db_and_an_anchor_speaks_for_nsa(load):
    lines = (gga(), SA, SERVING, f"+QENG: {LTE}", NSA, SERVING, NSA)
    log, warnings = load(*lines, sinr_scale="2x-20")
    same([log.rsrp_dbm, log.sinr_db], [[-85, -91, -99], [17, 6, 8]])
    assert "anchor holds the link: 1." in warnings


def test_search_and_limited_service_are_no_cell(load):
    limited = '+QENG: "servingcell","LIMSRV"'
    log, _ = load(gga(), '+QENG: "servingcell","SEARCH"', f"{limited},{LTE}", limited, LTE, SA)
    same([log.rsrp_dbm, log.sinr_db], [[NO_CELL] * 3 + [-85], [NO_CELL] * 3 + [17]])


def test_an_answer_never_takes_a_bad_or_stale_fix(load):
    damaged = gga().replace("3330", "3331")
    log, warnings = load(damaged, SA, gga(quality=0), SA, gga(), *[SA] * 6)
    assert len(log.sinr_db) == 5
    assert "bad checksum, left out: 1." in warnings
    assert "no fix, left out: 1." in warnings
    assert "no position or altitude, left out: 3." in warnings


def test_an_answer_cut_off_within_its_sinr(load):
    log, warnings = load(gga(), SA, SA.removesuffix("7,1,-"), end="")
    same(log.sinr_db, [17])
    assert "cut off or garbled, left out: 1." in warnings


def test_heights_are_above_sea_level_whatever_the_setting(load):
    with pytest.raises(InputError, match=r"origin\.elevation_m"):
        load(gga(), SA, elevation_m=None, altitude="ground")


def test_real_text(shared):
    path = shared / "data/link/kansas_qeng.txt"
    (log,), _ = read([path], {"lat": 38.9157, "lon": -95.318}, 200)
    assert len(log.rsrp_dbm) == path.read_text().count("servingcell")
    assert abs(log.points_m[:, :2]).max() < 100


def test_the_pci_of_each_technology_is_the_cell(load):
    lines = SA, f"{SERVING},{LTE.replace(',77,', ',301,')}", SERVING, NSA
    log, _ = load(gga(), *lines, sinr_scale="2x-20")
    assert [log.cell_names[cell - 1] for cell in log.cells] == ["77", "301", "77"]
