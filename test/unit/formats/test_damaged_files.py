"""Whatever happens to a file, reading it gives a product or one clear error."""

import contextlib
import copy
import json
from functools import cache

import pytest
from builders import CONFIG, FLAT, ORIGIN, TOWN, write
from hypothesis import given, settings
from hypothesis import strategies as st
from test_obstacles import feature
from test_tables import gis_file
from test_towers import CELLS, CLEAN, SAVED, export
from test_zone_formats import OPENAIR, STATED, gis_zones, solid
from test_zones import SOLID, ed269, ed318, kml, zipped

from cargouav_planner import InputError, Planner, Scenario
from cargouav_planner.formats.any_route import read_route
from cargouav_planner.formats.batch_table import read_missions
from cargouav_planner.formats.heights import Ground


def setting(key):
    return lambda path: Scenario.from_dict(
        {"origin": ORIGIN, key: path, "hazards.ignore": path.name}  # it may lie far off
    )


def zones(path):
    return setting("zones.file")(path).zones  # which are built only when asked for


def route(path):
    return read_route(path, town().settings, Ground(town().frame))


@cache
def town():
    return Scenario.load(
        TOWN, {"mission.round_trip": True, "area.step_m": 100, "limits": None}
    ).replace({**FLAT, "limits.outage_ratio": 1})


SURVEY = {
    "mission": {
        "firmwareType": 3,
        "items": [
            {
                "type": "ComplexItem",
                "TransectStyleComplexItem": {
                    "Items": [
                        {"type": "SimpleItem", "command": 82, "frame": 3, "params": params}
                        for params in ([0, 0, 0, 0, 58.4, 26.7, 50], [0, 0, 0, 0, 58.5, 26.8, 0])
                    ]
                },
            }
        ],
    }
}
PLACE_THEN_RETURN = """QGC WPL 120
0 0 3 22 0 0 0 0 58.4 26.7 20 1
1 0 2 178 1 9 0 0 0 0 0 1
2 0 3 82 0 0 0 0 58.5 26.7 40 1
3 0 3 82 2 0 0 0 58.5 26.8 0 1
4 0 3 94 0 0 0 0 0 0 0 1
5 0 3 20 0 0 0 0 0 0 0 1
"""
LITCHI = """latitude,longitude,altitude(m),curvesize(m),actiontype1,actionparam1,speed(m/s),wait
58.4,26.7,50,0.2,0,1000,4,1
58.5,26.7,50,9,-1,0,0,0
"""
GPX = """<gpx><trk><trkseg>
<trkpt lat="58.4" lon="26.7"><ele>60</ele><time>2026-05-31T14:00:00Z</time></trkpt>
<trkpt lat="58.5" lon="26.7"><ele>99</ele><time>2026-05-31T14:09:00.5Z</time></trkpt>
</trkseg></trk></gpx>"""
KML_TRACK = """<kml><Placemark><Track><altitudeMode>absolute</altitudeMode>
<when>2026-05-31T14:00:00Z</when><when>2026-05-31T14:09:00Z</when>
<coord>26.7 58.4 60</coord><coord>26.7 58.5 99</coord></Track></Placemark></kml>"""

READERS = {
    "s.yaml": (lambda path: Scenario.load(path, {"layout": None, "zones": None}), TOWN.read_text()),
    "t.csv": (setting("layout.file"), CLEAN),
    "export.csv": (setting("layout.file"), export(CELLS)),
    "t.csv.gz": (setting("layout.file"), SAVED["packed.csv.gz"]),
    "t.xlsx": (setting("layout.file"), SAVED["book.xlsx"]),
    "t.geojson": (
        setting("layout.file"),
        {
            "features": [
                {
                    "properties": {"height": 9},
                    "geometry": {"type": "Point", "coordinates": [26.7, 58.4]},
                }
            ]
        },
    ),
    "dms.csv": (setting("layout.file"), "lat;lon;earfcn\n58°22'13\"N;26E43'01\";6300\n"),
    "parts.csv": (setting("layout.file"), "lat_d,lat_m,lon_d,lon_m\n58,22.5,26,43.5\n"),
    "wkt.csv": (setting("layout.file"), "id;geom\na;POINT (26.72 58.37)\nb;58.38, 26.73\n"),
    "t.gpkg": (setting("layout.file"), gis_file),
    "o.csv": (setting("obstacles.file"), "name,lat,lon,height_ft\nA,58.37,26.72,90\n"),
    "o.geojson": (setting("obstacles.file"), feature("LineString", [[26, 58]] * 2, height=9)),
    "z.geojson": (zones, json.loads((CONFIG / "town_zones.geojson").read_text())),
    "ed318.json": (zones, ed318(upper=90)),
    "ed269.json": (zones, ed269(90, "M", 200)),
    "z.txt": (zones, OPENAIR),
    "z.gpkg": (zones, gis_zones),
    "stated.geojson": (zones, STATED),
    "solid.kml": (zones, solid(150, 600)),
    "z.kml": (zones, kml(60, SOLID)),
    "z.kmz": (zones, zipped(kml(0))),
    "c.csv": (setting("coverage.file"), "x,y,cell,sinr\n0,0,A,1\n10,0,B,2\n"),
    "m.csv": (read_missions, "id,goal_x,goal_y,round_trip\na,1,2,yes\n"),
    "survey.plan": (route, SURVEY),
    "place.waypoints": (route, PLACE_THEN_RETURN),
    "litchi.csv": (route, LITCHI),
    "seconds.csv": (route, "t,lat,lon,amsl\n0,58.4,26.7,60\n9,58.5,26.7,99\n"),
    "iso.csv": (route, "time,x,y,z\n2026-05-31 14:00:00,0,0,0\n2026-05-31 14:09:00,9,9,50\n"),
    "track.gpx": (route, GPX),
    "track.kml": (route, KML_TRACK),
    "track.kmz": (route, zipped(KML_TRACK)),
    # These are written by the planner itself.
    "c.npz": (lambda path: Scenario.from_dict({"coverage.file": path}), None),
    "r.kml": (route, None),
    "z.plan": (zones, None),
    **dict.fromkeys(("r.plan", "r.waypoints", "r.geojson", "r.csv", "r.json"), (route, None)),
}
JSON_FILES = [name for name in READERS if name.endswith(("json", ".plan"))]
SCRAPS = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"-",
    b"9",
    b"e999",
    b"nan",
    b"\xff",
    b"\0",
    b"[",
    b"{",
    b"<",
    b"*a",
    b" ",
]
ODD_VALUES = [
    None,
    True,
    -1,
    1e308,
    10**400,
    "",
    "x",
    [],
    [[]],
    [1],
    [[1, 2]],
    [None, None],
    {},
    {"type": []},
]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder, planner = tmp_path_factory.mktemp("damaged"), Planner(town())
    for name, (reader, content) in READERS.items():
        if callable(content):
            content(folder / name)
        elif content is None:
            town().save(
                planner.coverage() if name.endswith("npz") else planner.plan(), folder / name
            )
        else:
            write(folder / name, content)
        assert reader(folder / name) is not None
    return folder, {name: (folder / name).read_bytes() for name in READERS}


def read_or_refuse(folder, name, content):
    with contextlib.suppress(InputError):
        READERS[name][0](write(folder / name, content))


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=120)
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 10**6), st.sampled_from([0, 1, 3, 10**6]), st.sampled_from(SCRAPS)
        ),
        min_size=1,
        max_size=3,
    )
)
@pytest.mark.slow
def test_damaged_bytes_raise_nothing_but_input_errors(samples, name, edits):
    folder, originals = samples
    data = originals[name]
    for place, length, scrap in edits:
        at = place * 7919 % (len(data) + 1)
        data = data[:at] + scrap + data[at + length :]
    read_or_refuse(folder, name, data)


def slots(node):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(min(len(node), 3)):
            yield node, key
            yield from slots(node[key])


@pytest.mark.parametrize("name", JSON_FILES)
@settings(max_examples=250)
@given(place=st.integers(0, 10**6), value=st.sampled_from(ODD_VALUES))
@pytest.mark.slow
def test_a_wrong_type_anywhere_raises_nothing_but_input_errors(samples, name, place, value):
    folder, originals = samples
    document = json.loads(originals[name])
    holders = list(slots(document))
    holder, key = holders[place % len(holders)]
    holder[key] = copy.deepcopy(value)
    read_or_refuse(folder, name, document)
