import pytest
from builders import ORIGIN, lon_lat, write

from cargouav_planner import InputError
from cargouav_planner.formats.batch_table import read_missions
from cargouav_planner.formats.named_places import read_places
from cargouav_planner.world.projection import LocalProjection

FRAME = LocalProjection(**ORIGIN)


def read(folder, text):
    return read_missions(write(folder / "m.csv", text), FRAME)


@pytest.mark.parametrize(
    ("title", "cell", "key", "value"),
    [
        ("Outage ratio (%)", "1", "limits.outage_ratio", 0.01),
        ("limits.outage_ratio [%]", "5%", "limits.outage_ratio", 0.05),
        ("confidence", "90 %", "limits.confidence", 0.9),
        ("Altitude (ft AGL)", "300", "mission.altitude_m", 91.44),
        ("altitude_m", "300 feet", "mission.altitude_m", 91.44),
        ("Altitude (ft)", "90 m", "mission.altitude_m", 90),
        ("Speed (km/h)", "54", "vehicle.speed_mps", 15),
        ("Wind speed in m/s", "4", "wind.speed_mps", 4),
        ("hover_min", "2", "mission.hover_s", 120),
        ("payload", "500g", "mission.payload_kg", 0.5),
        ("Radius (m)", "2500", "layout.radius_km", 2.5),
        ("operator", "3", "layout.operator", "3"),
    ],
)
def test_units_in_titles_and_cells_count(tmp_path, title, cell, key, value):
    (mission,), warnings = read(tmp_path, f"id,{title}\na,{cell}\n")
    assert (mission.settings, warnings) == ({key: value}, [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,Altitude (kg)\na,1\n", "the unit 'kg' does not fit"),
        ("id,Altitude (m MSL)\na,1\n", "does not fit"),
        ("id,altitude_m (ft)\na,1\n", "two units"),
        ("id,goal_x,goal_y\na,26.731,58.375\n", "look like degrees"),
        ("address,payload_kg\nMill Lane,1\n", "not looked up"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "line 2"),
        ("%PDF-1.4\n", "no header was found in .%PDF"),
    ],
)
def test_a_table_that_cannot_mean_what_it_says_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_bad_cell_costs_its_row_alone(tmp_path):
    text = "x (km),y,payload_kg\n1.5,900,1\n1,900,2 ft\n0.026731,58.375,1\n"
    (good, unit, degrees), _ = read(tmp_path, text)
    assert (good.settings["mission.goal.x"], good.error) == (1500, None)
    assert "does not fit" in unit.error
    assert "look like degrees" in degrees.error


def test_what_is_left_out_or_assumed_is_said(tmp_path):
    missions, warnings = read(
        tmp_path, "id,x,y,altitude,Carrier,Tel.\na,1,2,90,Ace,5\nTotal,1,2,,,\n"
    )
    assert [one.settings["mission.altitude_m"] for one in missions] == [90]
    for part in ("'altitude' states no unit", "line 3 is taken as a total", "'Carrier', 'Tel.'"):
        assert part in " ".join(warnings)


@pytest.mark.parametrize(
    "text",
    [
        "Address;Latitude;Longitude\n007;58°22'30\"N;26,75\n",
        'address,position\n007,"58.375, 26.75"\n',
    ],
)
def test_an_address_names_its_goal(tmp_path, text):
    (mission,), warnings = read(tmp_path, text)
    assert (mission.name, warnings) == ("007", [])
    assert mission.settings == {"mission.goal.lat": 58.375, "mission.goal.lon": 26.75}


def test_named_places_come_in_metres(tmp_path):
    ((lon, lat),) = lon_lat([(300, -400)])
    path = write(tmp_path / "p.csv", f"name,lat,lon,floor\nMill,{lat},{lon},2\n,{lat},{lon},\n")
    (mill, other), (warning,) = read_places(path, FRAME)
    assert (mill.name, other.name, "'floor'" in warning) == ("Mill", "2", True)
    assert (mill.x_m, mill.y_m) == pytest.approx((300, -400), abs=1e-3)
    with pytest.raises(InputError, match="line 2"):
        read_places(write(path, "name,lat,lon\nMill,,\n"), FRAME)
