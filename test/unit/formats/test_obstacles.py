import numpy as np
import pytest
from builders import ORIGIN, lon_lat, write

from cargouav_planner import InputError, Scenario

LON, LAT = lon_lat([(300, -200)])[0]


def world_of(path, content, elevation_m=None):
    origin = {**ORIGIN, "elevation_m": elevation_m}
    return Scenario.from_dict({"origin": origin, "obstacles.file": write(path, content)}).world


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,height_m\nCrane,300,-200,76.2\n",
        f"Name;Latitude;Longitude;Height (ft)\nCrane;{LAT};{LON};250\n".replace(".", ","),
        f"OAS,LATDEC,LONDEC,TYPE,AGL,AMSL\n01-1,{LAT},{LON},Crane    ,00250,00400\n",
    ],
    ids=["local", "feet", "faa"],
)
def test_a_table_gives_the_place_and_the_height(tmp_path, text):
    obstacles = world_of(tmp_path / "a.csv", text).obstacles
    assert "Crane" in obstacles.names[0]
    np.testing.assert_allclose(obstacles.spans_m, [[(300, -200)] * 2], atol=0.01)
    assert obstacles.heights_m == pytest.approx([76.2])


def test_a_line_becomes_spans_and_a_top_is_placed_above_sea_level(tmp_path):
    wire = feature("LineString", lon_lat([(0, 0), (100, 0), (100, 50)]), top_m=180)
    obstacles = world_of(tmp_path / "a.geojson", wire, elevation_m=100).obstacles
    expected_m = [[(0, 0), (100, 0)], [(100, 0), (100, 50)]]
    np.testing.assert_allclose(obstacles.spans_m, expected_m, atol=0.01)
    assert obstacles.tops_m.tolist() == [80, 80]


def test_a_height_may_carry_its_unit_as_in_openstreetmap(tmp_path):
    world = world_of(tmp_path / "a.geojson", feature("Point", [LON, LAT], height="100 ft"))
    assert world.obstacles.heights_m == pytest.approx([30.48])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", "x,y,elevation\n1,2,300\n", "title it height_m"),
        ("a.csv", "name,x,y,height_m\nA,1,2,30\nB,5,5,\n", r"\('B'\): it has no height"),
        ("a.csv", "name,x,y,height_m\nB,5,5,0\n", r"\('B'\): it has no height"),
        ("a.csv", "name,x,y,height_m\nA,500,2,30\nTotal,,,30\n", "line 3.*is a total, remove it"),
        ("a.csv", "lat,lon,height_m\n58.4,26.7,30\nSum,,30\n", "line 3.*is a total, remove it"),
        ("a.csv", "x,y,top_m\n5,5,300\n", "origin.elevation_m"),
        ("a.csv", "x,y,height_m\n26.72,58.37,30\n", "look like degrees"),
        ("a.geojson", feature("Polygon", [], height_m=30), "goes in zones.file"),
        ("a.geojson", feature("Point", [LON, LAT]), "no height"),
        ("a.geojson", feature("Point", [LON, LAT, 209]), "no height"),
    ],
)
def test_an_obstacle_that_cannot_be_placed_is_refused(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        world_of(tmp_path / name, content)
