"""The page that is signed. How it looks in a browser is not tested here."""

import hashlib
import re
import shutil
from datetime import datetime, timezone
from html import unescape

import pytest
from builders import FLYABLE, ORIGIN, banded, box, lon_lat, on_map, open_sky, plan, zone_file

from cargouav_planner import Planner, Scenario
from cargouav_planner.reporting import html
from cargouav_planner.shipped import shipped

TOWN = shipped("town.yaml")


@pytest.fixture
def no_pictures(monkeypatch):
    """They take most of a report's time, and have their own tests."""
    monkeypatch.setattr(html.style, "rendered", lambda *_: b"")
    monkeypatch.setattr(
        html, "report_figures", lambda *_: dict.fromkeys(["map", "along", "people"])
    )


def rows(page, title):
    table = page.partition(f"<h2>{title}</h2>")[2].partition("</table>")[0]
    return [
        [unescape(re.sub("<.*?>", "", cell)) for cell in re.findall("<td.*?>(.*?)</td>", row)]
        for row in table.split("<tr>")[2:]
    ]


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def report(scenario, result, folder, **beside):
    warnings = scenario.save(result, folder / "r.html", **beside)
    return (folder / "r.html").read_text(), warnings


@pytest.mark.slow
def test_the_report_fetches_nothing_and_holds_the_hashes_of_the_files_on_disk(cli, tmp_path):
    out = [tmp_path / name for name in ("r.html", "m.plan", "m.params")]
    name = '</style><b>"Run" 7'
    days = [datetime.now(timezone.utc).date()]
    _, table, _ = cli("plan", TOWN, f"--set=report.name={name}", *(f"--out={one}" for one in out))
    days.append(datetime.now(timezone.utc).date())
    page = out[0].read_text()
    names = ("town.yaml", "town_masts.csv", "town_zones.geojson", "town_people.geojson")
    inputs = [TOWN.with_name(one) for one in names]
    assert [row[1:] for row in rows(page, "Files")] == [
        [path.name, sha256(path)] for path in inputs + out[1:]
    ]
    assert sha256(out[1]) in page.partition('class="signing"')[2]
    written = [line.split("\t")[2:4] for line in out[2].read_text().splitlines()[3:]]
    assert [row[:2] for row in rows(page, "Autopilot parameters")] == written
    assert unescape(re.search("<h1.*?>(.*)</h1>", page)[1]) == name
    assert page.count("</style>") == 1
    assert any(f"<time>{day}" in page for day in days)
    assert re.search(r"hold in ([\d.]+%)", table)[1] in page.partition("</main>")[0]
    assert [source[:22] for source in re.findall('src="(.*?)"', page)] == [
        "data:image/png;base64,"
    ] * 3
    assert not re.search(r"<script|<link|url\(|@import", page)
    links = re.findall(r'href="https://www.openstreetmap.org/\?mlat=(.*?)&amp;mlon=(.*?)#', page)
    assert len(links) == page.count("href=")
    origin = {"lat": 47.3977, "lon": 8.5456}
    for (lat, lon), true in zip(links, lon_lat([(0, 200), (2500, 1250)], origin), strict=True):
        assert (float(lon), float(lat)) == pytest.approx(true, abs=1e-6)


@pytest.mark.slow
def test_only_this_flights_mission_is_signed_for(tmp_path, no_pictures):
    scenario, mission = open_sky((0, 0), (400, 0), FLYABLE), tmp_path / "m.plan"
    result = plan(scenario)
    page, (warning,) = report(scenario, result, tmp_path, beside=mission)
    assert "save it first" in warning
    scenario.save(plan(scenario, {"mission.goal.x": 500}), mission)
    page, (warning,) = report(scenario, result, tmp_path, beside=[mission])
    assert "do not fly it" in warning
    assert "a file is in doubt" in page
    assert sha256(mission) not in page
    scenario.save(result, mission)
    page, warnings = report(scenario, result, tmp_path, beside=[mission])
    assert rows(page, "Files") == [["mission", "m.plan", sha256(mission)]]
    assert not warnings
    page, _ = report(scenario, Planner(scenario).check(mission), tmp_path)
    assert rows(page, "Files") == [["checked route", "m.plan", sha256(mission)]]


def test_an_input_that_changed_after_it_was_read_gets_no_hash(tmp_path, no_pictures):
    for path in TOWN.parent.glob("town*"):
        shutil.copy(path, tmp_path)
    scenario = Scenario.load(tmp_path / "town.yaml", {"fidelity": "ideal"})
    with (tmp_path / "town_masts.csv").open("a") as masts:
        masts.write("\n")
    scenario = scenario.replace({"mission.goal": {"x": 100, "y": 200}, "limits.confidence": None})
    page, (warning,) = report(scenario, plan(scenario), tmp_path)
    assert warning.startswith("town_masts.csv has changed")
    assert ["layout.file", "town_masts.csv", "changed since it was read"] in rows(page, "Files")


def test_a_refusal_has_no_line_for_approval(tmp_path, no_pictures):
    scenario = on_map(banded(100, 40, 60), (5, 205), (995, 205))
    page, _ = report(scenario, plan(scenario), tmp_path)
    assert "Do not fly: outage limit" in page.partition('class="signing"')[2]
    assert "Approved by" not in page
    assert "Autopilot parameters" not in page


@pytest.mark.slow
def test_wind_and_events_are_given_for_each_leg(tmp_path, no_pictures):
    settings = {
        "origin": ORIGIN,
        "wind": {"speed_mps": 4, "from_deg": 60},
        "mission.round_trip": True,
        "limits.outage_ratio": 1,
    }
    scenario = on_map(banded(100, 47, 53), (5, 205), (995, 205), settings)
    page, _ = report(scenario, Planner(scenario).check([(5, 205), (995, 205), (5, 205)]), tmp_path)
    assert rows(page, "Wind") == [  # 4 cos 30 and 4 sin 30
        ["outbound", "3.5 m/s", "0.0 m/s", "2.0 m/s"],
        ["return", "0.0 m/s", "3.5 m/s", "2.0 m/s"],
    ]
    outages = [row for row in rows(page, "Handoffs and outages") if row[0] == "outage"]
    assert [row[1] for row in outages] == ["outbound", "return"]
    for row, true in zip(outages, lon_lat([(470, 205), (530, 205)]), strict=True):
        assert [float(one) for one in row[2].split(",")[::-1]] == pytest.approx(true, abs=5e-5)


def test_a_return_through_a_zone_is_shown_beside_the_action_that_avoids_it(tmp_path, no_pictures):
    zones = zone_file(tmp_path, box(250, 250, 350, 350), name="Prison")
    scenario = open_sky((0, 0), (600, 600), {**FLYABLE, "zones.file": zones})
    page, _ = report(scenario, Planner(scenario).check([(0, 0), (600, 0), (600, 600)]), tmp_path)
    assert "<strong>Meets every limit</strong>" in page.partition("</header>")[0]
    assert "finishes the mission along its route" in page
    found = {row[0]: row[1:] for row in rows(page, "If the link is lost")}
    assert found["distance"][0] == "849 m"  # 600 times the root of 2
    assert [title for title, row in found.items() if "unsafe" in row] == ["meets the zone Prison"]


def test_a_tours_legs_are_in_two_tables_that_fit_a_page(tmp_path, no_pictures):
    stops = [{"x": 300, "y": 0, "drop_kg": 0.5, "name": "Clinic"}, {"x": 300, "y": 400}]
    scenario = open_sky((0, 0), (400, 0)).replace({"mission.stops": stops})
    page, _ = report(scenario, plan(scenario), tmp_path)
    assert [row[:4] for row in rows(page, "Legs")] == [
        ["1. Clinic", "ok", "0.5 kg", "0.30 km"],
        ["2. stop 2", "ok", "0 kg", "0.40 km"],
    ]
    assert "longest outage" in page.partition("<h2>Legs")[2].split("<table")[2]
    assert max(head.count("<th ") for head in re.findall("<thead>.*", page)) <= 8
