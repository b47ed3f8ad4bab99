"""Zones as authorities and GIS programs write them."""

import math
import pickle
import zipfile

import numpy as np
import pytest
import shapely
from builders import ORIGIN, box, lon_lat, open_sky, plan, write
from pyproj import Transformer

from cargouav_planner import InputError, Planner, Scenario
from cargouav_planner.mission.free_space import FreeSpace
from cargouav_planner.world.zone_index import ZoneIndex

pyogrio = pytest.importorskip("pyogrio", reason="the gis extra is not installed")

SQUARE_M = (450, -100, 550, 100)
SQUARE, FT = box(*SQUARE_M), 0.3048
TO_GRID = Transformer.from_crs(4326, 3301, always_xy=True).transform
OPENAIR = """* invented
AC R
AN Quarry
AL 500ft AGL
AH FL 65 * by day
V X=58:22:12 N 026:43:12 E
DP 58:22:12 N 026:43:12 E
V D=-
DA 1,90,0
AC P
V X=58:23.5N 026:43.2E
DC 0.1
AC G
DB 58:24.5N 026:43.2E, 58:22.5N 026:43.2E
AC D
V W=0.5
DY 58:30:00 N 026:40:00 E
DY 58:30:00 N 026:50:00 E
"""


def feature(kind="Polygon", coordinates=(SQUARE,), **properties):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


def openaip(value, unit, datum):
    return {"value": value, "unit": unit, "referenceDatum": datum}


def ed269(lower, upper):
    references = {"lowerVerticalReference": "AGL", "upperVerticalReference": "AGL"}
    return {"uomDimensions": "M", "lowerLimit": lower, "upperLimit": upper, **references}


def faa(**ends):
    parts = ("VAL", "UOM", "CODE")
    return {f"{e}_{p}": v for e, said in ends.items() for p, v in zip(parts, said, strict=True)}


STATED = collection(
    feature(lowerLimit=openaip(25, 6, 2), upperLimit="900 m MSL", geometry=ed269(1, 9)),
    feature("MultiLineString", [SQUARE[:3], SQUARE[2:]], CEILING=100, UNIT="Feet"),
    feature("MultiPoint", SQUARE[:1], radius_km=1, **faa(LOWER=(0, "FT", "SFC"))),
    feature(coordinates=[[[-180, -90], [180, -90], [180, 90], [-180, 90]], SQUARE]),
)


def coordinates(ring, z_m=0):
    return f"<coordinates>{' '.join(f'{x},{y},{z_m}' for x, y in ring)}</coordinates>"


def polygon(ring, z_m=0, mode="relativeToGround"):
    outline = (
        f"<outerBoundaryIs><LinearRing>{coordinates(ring, z_m)}</LinearRing></outerBoundaryIs>"
    )
    return f"<Polygon><altitudeMode>{mode}</altitudeMode>{outline}</Polygon>"


def kml(*placemarks):
    return f"<kml>{''.join(f'<Placemark>{one}</Placemark>' for one in placemarks)}</kml>"


def solid(low_m, high_m, mode="relativeToGround", about="", top=SQUARE):
    lids = polygon(SQUARE, low_m, mode) + polygon(top, high_m, mode)
    return kml(f"{about}<MultiGeometry>{lids}</MultiGeometry>")


def in_grid(ring):
    return [TO_GRID(*point) for point in ring]


def gis_zones(path, ring=SQUARE, layer=None):
    fields = faa(LOWER=(500.0, "FT", "SFC"), UPPER=(900.0, "M", "AGL"))
    columns = [np.array([v], object if isinstance(v, str) else float) for v in fields.values()]
    shapes = shapely.to_wkb([shapely.Polygon(in_grid(ring))])
    options = {"geometry_type": "Polygon", "crs": "EPSG:3301", "layer": layer}
    pyogrio.raw.write(str(path), shapes, columns, list(fields), **options)
    return path


def loaded(path=None, zones=None, origin=ORIGIN, **settings):
    return Scenario.from_dict({"origin": origin, "zones": {"file": path, **settings}}, zones=zones)


def entered(scenario, *places_m, z_m=100):
    space = FreeSpace(scenario.world, z_m, [(0, 0)])
    columns_m = (np.array([[*at, z_m]] * 2, float) for at in places_m)
    return [bool(space.zones_entered(column_m, follows=True)) for column_m in columns_m]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_a_zone_has_the_same_shape_in_every_format(tmp_path, seed):
    rng = np.random.default_rng(seed)
    turns = np.exp(1j * (np.arange(9) + rng.uniform(0, 0.9, 9)) * math.tau / 9)
    corners = rng.uniform(50, 200, 9) * turns + complex(*rng.uniform(-3000, 3000, 2))
    ring = lon_lat(
        (drawn := shapely.Polygon(zip(corners.real, corners.imag, strict=True))).exterior.coords
    )
    points = "".join(
        f"DP {y // 1:.0f}:{y % 1 * 60:.6f}N {x // 1:.0f}:{x % 1 * 60:.6f}E\n" for x, y in ring
    )
    gridded = feature(coordinates=[in_grid(ring)])
    volume = {"horizontalProjection": {"type": "Polygon", "coordinates": [ring]}}
    texts = {
        "a.geojson": feature(coordinates=[ring]),
        "line.geojson": feature("LineString", ring),
        "pieces.json": [feature("LineString", ring[:4]), feature("LineString", ring[3:])],
        "own.geojson": collection(gridded, crs={"properties": {"name": "EPSG:3301"}}),
        "ed269.json": {"UASZoneList": [{"geometry": [volume]}]},
        "a.kml": kml(polygon(ring)),
        "line.kml": kml(f"<LineString>{coordinates(ring)}</LineString>"),
        "a.txt": f"AC P\n{points}",
    }
    paths = [write(tmp_path / name, text) for name, text in texts.items()]
    paths += [gis_zones(tmp_path / name, ring) for name in ("s.shp", "g.gpkg")]
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        for part in tmp_path.glob("s.*"):
            archive.write(part, part.name)
    zones = [
        *loaded([*paths, tmp_path / "packed.zip"], crs="EPSG:32635").zones,
        *loaded(write(tmp_path / "grid.json", gridded), crs="EPSG:3301").zones,
        *loaded(zones=[shapely.Polygon(ring), feature(coordinates=[ring])]).zones,
    ]
    assert len(zones) == len(paths) + 4
    assert max(zone.shape.hausdorff_distance(drawn) for zone in zones) < 0.05


@pytest.mark.slow
def test_every_layer_of_a_geopackage_is_read_with_its_heights(tmp_path):
    path = gis_zones(gis_zones(tmp_path / "z.gpkg", layer="a"), box(0, 0, 9, 9), "b")
    assert [(zone.floor_m, zone.ceiling_m) for zone in loaded(path).zones] == [(500 * FT, 900)] * 2


def test_a_grid_without_its_system_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"set zones\.crs"):
        loaded(write(tmp_path / "z.json", feature(coordinates=[in_grid(SQUARE)])))


def test_one_file_stays_a_name_and_a_list_is_found_beside_the_scenario(tmp_path):
    paths = tuple(str(write(tmp_path / name, feature())) for name in ("a.json", "b.json"))
    for given, held in (("a.json", paths[0]), (["a.json", "b.json"], paths)):
        path = write(tmp_path / "s.yaml", {"origin": ORIGIN, "zones": {"file": given}})
        assert Scenario.load(path).settings.zones.file == held


def test_zones_from_memory_are_copied_and_outlast_other_changes(tmp_path):
    given = feature(name="Pit", floor_m=math.nan, ceiling_m=np.int64(70))
    scenario = loaded(write(tmp_path / "z.json", feature(name="File"))).replace(zones=given)
    given["properties"]["name"] = "Changed"
    (zone,) = pickle.loads(pickle.dumps(scenario)).replace({"origin.elevation_m": 5}).zones
    assert (zone.name, zone.ceiling_m) == ("Pit", 70)
    assert scenario.replace(zones=[]).zones == ()
    assert scenario.replace({"zones.file": tmp_path / "z.json"}).zones[0].name == "File"
    assert scenario.world.zones.hash != scenario.replace(zones=given).world.zones.hash
    with pytest.raises(InputError, match=r"A path goes in zones\.file"):
        loaded(zones="z.json")


def test_a_label_or_a_picture_is_left_out_and_named(tmp_path):
    label, name = f"<Point>{coordinates(SQUARE[:1])}</Point>", "<name>Fort</name>"
    text = kml(name + polygon(SQUARE) + label, name + label).replace(
        "</kml>", "<GroundOverlay/></kml>"
    )
    scenario = loaded(write(tmp_path / "z.kml", text))
    assert entered(scenario, (500, 0), (0, 0)) == [True, False]
    assert "bound no area: 'Fort', 'zone 3'" in scenario.warnings[0]


@pytest.mark.parametrize(("lon", "lat"), [(180, 90), (180, 85), (179.9, 89), (360, 90), (120, 70)])
def test_a_mask_of_the_world_is_free_only_in_its_hole(lon, lat):
    world = [[-lon, -lat], [lon, -lat], [lon, lat], [-lon, lat], [-lon, -lat]]
    scenario = loaded(zones=feature(coordinates=[world, box(-2000, -2000, 2000, 2000)]))
    assert entered(scenario, (0, 0), (7500, 0), (1900, 0), (0, -4e5)) == [False, True, False, True]
    assert scenario.zones[0].shape.contains(shapely.Point(7500, 0))


@pytest.mark.parametrize("lon", [179.99, -179.99])
@pytest.mark.parametrize("half_m", [2000, 90_000])
def test_a_zone_may_cross_the_date_line(lon, half_m):
    origin = {"lat": -16.8, "lon": lon}
    ring = lon_lat(shapely.box(-half_m, -half_m, half_m, half_m).exterior.coords, origin)
    scenario = loaded(zones=feature(coordinates=[ring]), origin=origin)
    places_m = (-half_m + 99, 0), (half_m - 99, 0), (half_m + 99, 0), (-half_m - 99, 0)
    assert entered(scenario, *places_m) == [True, True, False, False]


def test_a_ring_may_run_round_a_pole():
    cap = feature(coordinates=[[[0, 80], [120, 80], [-120, 80], [0, 80]]])
    scenario = loaded(zones=cap, origin={"lat": 80, "lon": 15})
    assert entered(scenario, (0, 500), (0, -500)) == [True, False]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_clipping_loses_no_part_of_a_large_zone_wherever_the_aircraft_goes(seed):
    rng = np.random.default_rng(seed)
    coast = np.exp(np.arange(3000) * math.tau / 3000 * 1j) * rng.uniform(30e3, 60e3, 3000)
    ring = lon_lat(zip(coast.real, coast.imag, strict=True))
    scenario, whole = loaded(zones=shapely.Polygon(ring), margin_m=0), shapely.Polygon(ring)
    places_m = rng.uniform(-55e3, 55e3, (12, 2))
    inside = shapely.contains_xy(whole, lon_lat(places_m)).tolist()
    assert [entered(scenario, at)[0] for at in places_m] == inside == entered(scenario, *places_m)


def test_a_distant_zone_gives_no_warning_until_a_route_comes_near():
    far = feature(coordinates=[box(99e3, -500, 101e3, 500)], name="Far")
    scenario = loaded(zones=[feature(name="Near"), far])
    assert scenario.warnings == ["Zones ('Near') state no heights, so they apply at every height."]
    assert "'Far'" in scenario.replace({"mission.goal": {"x": 95e3, "y": 0}}).warnings[0]
    assert entered(scenario, (0, 0), (100e3, 0)) == [False, True]


@pytest.mark.parametrize(
    ("properties", "heights_m", "words"),
    [
        (
            {"lowerLimit": openaip(2500, 1, 0), "upperLimit": openaip(900, 0.0, 1.0)},
            (762, 850),
            None,
        ),
        ({"geometry": ed269(121, 9000)}, (121, 9000), None),
        ({"geometry": [ed269(121, 9000)]}, (121, 9000), None),
        (faa(LOWER=("700", "FT", "SFC"), UPPER=(-9998, None, "UNLTD")), (700 * FT, math.inf), None),
        (faa(LOWER=(0, "FT", "SFC"), UPPER=(1000, "FT", "MSL")), (0, 254.8), None),
        ({"lower": "1,500 ft AGL", "upper": "UNL"}, (1500 * FT, math.inf), None),
        ({"Floor": "GND", "Ceiling": "90m AGL"}, (0, 90), None),
        ({"floor_ft": 500, "ceiling_ft": 1000}, (152.4, 304.8), None),
        ({"floor_m": 150, "datum": "AMSL"}, (100, math.inf), None),
        ({"min_alt_m": 150, "max_alt_m": 300}, (100, 300), "no datum"),
        ({"CEILING": 400, "UNIT": "Feet"}, (121.93, math.inf), "facility map"),
        ({"ceiling": 0, "apt1_laanc": 1}, (0, math.inf), "facility map"),
        ({"name": "Mine", "ceiling": 400, "unit": "ft"}, (0, math.inf), "'CEILING'"),
        ({"CEILING": 60, "UNIT": "Meters"}, (0, math.inf), "'CEILING'"),
        ({"max_height_m": 50}, (0, math.inf), "'max_height_m'"),
        ({"lower": 500, "upper": 900}, (0, math.inf), "'lower', 'upper'"),
        ({"lower": "1.500 m AGL", "upper": "2000 m AGL"}, (0, 2000), "'lower'"),
        ({"Höhe": 30, "max_speed": 9}, (0, math.inf), "'Höhe', which"),
    ],
)
def test_heights_are_read_or_named(properties, heights_m, words):
    scenario = loaded(zones=feature(**properties), origin={**ORIGIN, "elevation_m": 50})
    assert (scenario.zones[0].floor_m, scenario.zones[0].ceiling_m) == pytest.approx(heights_m)
    assert words in scenario.warnings[0] if words else scenario.warnings == []


@pytest.mark.parametrize("level", [35, 65, 195])
@pytest.mark.parametrize(("qnh_hpa", "warmer_k"), [(945, -35), (1055, 35), (1013.25, 0)])
def test_a_flight_level_lies_within_its_allowance_in_any_weather(level, qnh_hpa, warmer_k):
    hpa = 1013.25 * (1 - 0.0065 * level * 100 * FT / 288.15) ** 5.25588
    true_m = (288.15 + warmer_k) / 0.0065 * (1 - (hpa / qnh_hpa) ** (1 / 5.25588))
    zones = [feature(lower=f"FL{level}"), feature(upper=f"FL {level}")]
    above, below = loaded(zones=zones, origin={**ORIGIN, "elevation_m": 0}).zones
    assert 0 < above.floor_m < true_m < below.ceiling_m < 2 * true_m + 1000
    assert loaded(zones=zones).zones[0].floor_m == 0


@pytest.mark.parametrize(
    ("text", "heights_m"),
    [
        (solid(150, 600), (150, 600)),
        (solid(150, 600, "absolute"), (100, 550)),
        (solid(150, 600, about="<description>492 FT MSL</description>"), (100, 600)),
        (solid(150, 600, top=box(0, 0, 9, 9)), (0, math.inf)),
        (solid(0, 0, about='<Data name="floor_m"><value>130</value></Data>'), (130, math.inf)),
    ],
    ids=["above ground", "absolute", "described", "no solid", "attribute"],
)
def test_a_kml_solid_has_a_floor(tmp_path, text, heights_m):
    (zone,) = loaded(write(tmp_path / "z.kml", text), origin={**ORIGIN, "elevation_m": 50}).zones
    assert (zone.floor_m, zone.ceiling_m) == heights_m


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_openair_gives_arcs_circles_and_airways(tmp_path, ending):
    scenario = loaded(write(tmp_path / "z.txt", OPENAIR.replace("\n", ending).encode()))
    sector, circle, half, *airway = scenario.zones
    assert (sector.name, sector.floor_m) == ("Quarry", 500 * FT)
    assert sector.shape.bounds == pytest.approx((0, 0, 1852, 1852), abs=0.2)  # edges bend
    assert circle.radius_m == pytest.approx(185.2)
    assert half.shape.area == pytest.approx(math.pi * 1856**2 / 2, rel=0.01)
    assert half.shape.centroid.x > 700
    assert airway[-1].shape.area == pytest.approx(926 * 9716, rel=0.01)
    assert any("may be open to you" in line for line in scenario.warnings)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("z.txt", "AC P\nDC 1", "line 2 .*centre first"),
        ("z.txt", "AC P\nDP 58:22 N", "line 2 .*give a place"),
        ("z.txt", "AC P\nAL GND\nAL FL65", "line 3 .*one floor"),
        ("z.pdf", "%PDF-1.4", "has no shapes: give GeoJSON, .*OpenAir"),
        ("z.csv", "lat,lon\n1,2", "has no shapes"),
        ("z.geojson", "// my zones\n{}", "line 1, column 1, at '// my zones', is not valid JSON"),
        ("z.json", "```json\n{}\n```", "at '```json', is not valid JSON"),
        ("z.json", {"zones": 1}, "not GeoJSON"),
        ("z.json", {"type": "Topology", "arcs": []}, "its type is 'Topology'"),
        ("z.xml", "<AIXM-Snapshot/>", "convert it to KML"),
    ],
)
def test_a_refusal_names_the_line_or_the_format(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        loaded(write(tmp_path / name, content))


def test_a_route_goes_round_an_openair_circle(tmp_path):
    path = write(tmp_path / "z.txt", "AC P\nAH 1500ft AGL\nV X=58:22:12 N 026:43:42 E\nDC 0.1")
    result = plan(open_sky((0, 0), (1000, 0), {"origin": ORIGIN, "zones.file": path}))
    assert shapely.LineString(result.waypoints).distance(shapely.Point(487.6, 0)) > 195


def test_a_route_in_a_facility_cell_needs_an_authorisation_and_stays_under_its_ceiling():
    scenario = open_sky((0, 0), (1000, 0), {"origin": ORIGIN})
    planner = Planner(scenario.replace(zones=feature(CEILING=200, UNIT="Feet")))
    for y_m, z_m, status, warned in ((0, 50, "ok", 1), (0, 52, "blocked", 1), (300, 62, "ok", 0)):
        result = planner.check([(0, y_m, z_m), (1000, y_m, z_m)])
        assert result.status == status
        assert sum("needs an authorisation" in line for line in result.warnings) == warned


def test_a_long_openair_edge_covers_its_great_circle_too(tmp_path):
    text = "AC P\nDP 58:22:12N 26:13:12E\nDP 58:22:12N 27:13:12E\nDP 58:00:00N 26:43:12E"
    # Over 58 km at this latitude, a great circle rises 108 m north of the parallel.
    assert entered(loaded(write(tmp_path / "z.txt", text)), (0, 100), (0, 130)) == [True, False]


@pytest.mark.parametrize("north", ["58:22:30", "59:22:00"], ids=["short", "clipped"])
def test_an_openair_cable_of_two_points_is_a_wall(tmp_path, north):
    cable = f"AC Q\nAL GND\nAH 500ft AGL\nDP 58:22:00 N 026:43:42 E\nDP {north} N 026:43:42 E\n"
    path = write(tmp_path / "z.txt", cable)  # 487.6 m east of the origin
    planner = Planner(open_sky((0, 0), (1000, 0), {"origin": ORIGIN, "zones.file": path}))
    for x_m, z_m, status in ((1000, 100, "blocked"), (450, 100, "ok"), (1000, 200, "ok")):
        assert planner.check([(0, 0, z_m), (x_m, 0, z_m)]).status == status


def test_a_kml_solid_drawn_at_flight_levels_gets_their_allowance(tmp_path):
    def heights_m(about):
        text = solid(1524, 2743.2, about=f"<description>{about}</description>")
        origin = {**ORIGIN, "elevation_m": 0}
        (zone,) = loaded(write(tmp_path / "z.kml", text), origin=origin).zones
        return zone.floor_m, zone.ceiling_m

    widened_m = (1524 - 630) * 0.85, (2743.2 + 390) * 1.15
    assert heights_m("Upper limit: FL90, lower limit: FL 50") == pytest.approx(widened_m)
    assert heights_m("Call before climbing to FL 70") == (1524, 2743.2)


def test_a_plan_never_builds_a_distant_zone(monkeypatch):
    built, build = set(), ZoneIndex._shape_m

    def noted(index, outline, window):
        built.add(outline.zone.name)
        return build(index, outline, window)

    monkeypatch.setattr(ZoneIndex, "_shape_m", noted)
    zones = [feature(name="Near"), feature(coordinates=[box(99e3, -500, 101e3, 500)], name="Far")]
    assert plan(open_sky((0, 0), (1000, 0), {"origin": ORIGIN}).replace(zones=zones)).status == "ok"
    assert built == {"Near"}
