import io
import math
import zipfile

import numpy as np
import pytest
import shapely
from builders import ORIGIN, box, lon_lat, on_map, open_sky, plan, said, write, zone_file

from cargouav_planner import InputError, Planner, Scenario

WALL = (510, -300, 515, 300)


def with_zones(path, settings=None, goal=(1000, 0)):
    return open_sky(
        (0, 0), goal, {"origin": ORIGIN, "zones.file": path, "area.step_m": 50}
    ).replace(settings)


def clearance_m(result, shape):
    return shapely.LineString(result.waypoints).distance(shape)


@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize("margin_m", [0, 10, 60])
@pytest.mark.slow
def test_a_zone_thinner_than_a_tile_keeps_its_margin(tmp_path, smooth, margin_m):
    scenario = with_zones(
        zone_file(tmp_path, box(*WALL)), {"route.smooth": smooth, "zones.margin_m": margin_m}
    )
    assert margin_m < clearance_m(plan(scenario), shapely.box(*WALL)) + 1e-3 < margin_m + 50
    entering = Planner(scenario).check([(0, 0), (1000, 0)])
    assert (entering.status, "'Prison'" in entering.message) == ("blocked", True)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_any_sliver_keeps_its_margin(tmp_path, seed):
    rng = np.random.default_rng(seed)
    tip_m, base_m = rng.uniform((100, -400), (900, 0)), rng.uniform((100, 0), (900, 400))
    sliver_m = [tip_m, base_m, base_m + rng.uniform(0.1, 5, 2), tip_m]
    result = plan(with_zones(zone_file(tmp_path, lon_lat(sliver_m))))
    assert clearance_m(result, shapely.Polygon(sliver_m)) >= 10 - 0.03


@pytest.mark.parametrize(
    ("bounds_m", "end"), [((5, -5, 50, 5), "start"), ((900, -90, 1100, 90), "goal")]
)
def test_an_end_inside_a_zone_is_blocked_even_below_the_cruise(tmp_path, bounds_m, end):
    result = plan(with_zones(zone_file(tmp_path, box(*bounds_m), ceiling_m=30)))
    assert result.status == "blocked"
    assert f"The {end} is within" in result.message
    assert "'Prison'" in result.message


def test_a_hole_in_a_zone_is_free_but_has_no_way_out(tmp_path):
    path = zone_file(tmp_path, box(-300, -300, 300, 300), box(-200, -200, 200, 200))
    assert plan(with_zones(path, goal=(150, 100))).ok
    assert plan(with_zones(path)).status == "blocked"


def ed318(**layer):
    geometry = {
        "type": "Point",
        "coordinates": lon_lat([(500, 0)])[0],
        "extent": {"subType": "Circle", "radius": 200},
    }
    layer = {"lower": 0, "lowerReference": "AGL", "upperReference": "AGL", **layer}
    return {
        "type": "Feature",
        "properties": {"name": [{"text": "Fort"}]},
        "geometry": {**geometry, "layer": layer},
    }


def ed269(upper, unit, radius):
    circle = {"type": "Circle", "center": lon_lat([(500, 0)])[0], "radius": radius}
    volume = {
        "uomDimensions": unit,
        "lowerLimit": "0",
        "upperLimit": upper,
        "horizontalProjection": circle,
    }
    references = {"lowerVerticalReference": "AGL", "upperVerticalReference": "AGL"}
    return {"UASZoneList": [{"name": "Fort", "geometry": [{**volume, **references}]}]}


@pytest.mark.parametrize(
    ("document", "settings", "applies", "warned"),
    [
        (ed318(upper=150), {}, True, False),
        (ed318(upper=300, uom="ft"), {}, False, False),
        (ed318(lower=101, upper=150), {}, False, False),
        (ed318(upper=90, upperReference="AMSL"), {}, True, True),
        (ed318(upper=190, upperReference="AMSL"), {"origin.elevation_m": 95}, False, False),
        (ed269(None, "M", 200), {}, True, False),
        (ed269(400, "FT", 200 / 0.3048), {}, True, False),
        (ed269(300, "FT", 900), {}, False, False),
    ],
)
def test_a_zone_applies_at_its_heights_or_with_a_notice(
    tmp_path, document, settings, applies, warned
):
    result = plan(
        with_zones(write(tmp_path / "z.json", document), settings), {"zones.vertical_margin_m": 0}
    )
    distance_m = clearance_m(result, shapely.Point(500, 0))
    assert 210 <= distance_m + 1e-3 < 250 if applies else distance_m == 0
    assert ("cannot be placed" in said(result)) == warned


def kml(z_m, extra=""):
    ring = " ".join(f"{lon},{lat},{z_m}" for lon, lat in box(*WALL))
    shape = (
        f"<Polygon>{extra}<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon>"
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>Wall</name>{shape}</Placemark></kml>'


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", text)
    return buffer.getvalue()


SOLID = "<extrude>1</extrude><altitudeMode>relativeToGround</altitudeMode>"


@pytest.mark.parametrize(
    ("name", "content", "applies"),
    [
        ("z.kml", kml(0), True),
        ("z.kmz", zipped(kml(0)), True),
        ("z.kml", kml(60, SOLID), False),
        ("z.kml", kml(60), True),
    ],
    ids=["flat", "packed", "low solid", "floating"],
)
def test_kml_at_altitude_zero_is_not_a_zone_of_no_thickness(tmp_path, name, content, applies):
    assert (
        clearance_m(plan(with_zones(write(tmp_path / name, content))), shapely.box(*WALL)) > 9.99
    ) == applies


def test_an_inclusion_fence_keeps_the_route_inside(tmp_path):
    elbow_m = [(-50, -50), (1050, -50), (1050, 850), (950, 850), (950, 50), (-50, 50)]
    fence = {"inclusion": True, "polygon": [point[::-1] for point in lon_lat(elbow_m)]}
    path = write(tmp_path / "z.plan", {"fileType": "Plan", "geoFence": {"polygons": [fence]}})
    result = plan(with_zones(path, goal=(1000, 800)))
    assert shapely.Polygon(elbow_m).buffer(-9.95).contains(shapely.LineString(result.waypoints))
    assert plan(with_zones(path, goal=(500, 500))).status == "blocked"


BAD = {
    "open line .* bounds no area": {"type": "LineString", "coordinates": [[26, 58], [27, 58]]},
    "point .* bounds no area": {"type": "Point", "coordinates": [26, 58]},
    "NaN": {"type": "Polygon", "coordinates": [[[math.nan, 58], [27, 58], [27, 59]]]},
    "swapped": {"type": "Polygon", "coordinates": [[[26, 158], [27, 58], [27, 59]]]},
    "radius": {"type": "Point", "coordinates": [26, 58], "extent": {"radius": -5}},
    "CRS": {
        "type": "FeatureCollection",
        "features": [{"type": "Point", "coordinates": [26, 58]}],
        "crs": {"properties": {"name": "EPSG:0"}},
    },
    "nests too deeply": "[" * 5000 + "]" * 5000,
    "vertices": "[" + "[]," * 1_000_001,
    "not valid JSON": '{"type": "Feat',
    "entities": '<!DOCTYPE k [<!ENTITY a "aa">]><kml/>',
    "NetworkLink": "<kml><NetworkLink/></kml>",
}


@pytest.mark.parametrize("words", BAD)
def test_what_is_not_understood_is_refused(tmp_path, words):
    with pytest.raises(InputError, match=f"z.json: .*{words}"):
        with_zones(write(tmp_path / "z.json", BAD[words]))


@pytest.mark.parametrize(
    ("name", "origin", "heights_m"),
    [
        ("zones/ed318_2_Layers.json", (49.02, 2.65), [(50, 150), (0, 50)]),
        ("zones/ed318_Circle.json", (50.12, 2.64), [(50, 150)]),
        ("zones/interuss_ed269.json", (46.216, 6.169), [(0, math.inf)]),
        ("zones/finland_restricted.geojson", (60.37, 26.35), [(0, math.inf)] * 51),
        ("missions/px4_geofence_avoid.plan", (47.3953, 8.5429), [(0, math.inf)] * 3),
    ],
)
def test_real_zone_files_load_and_block_their_inside(shared, name, origin, heights_m):
    settings = {
        "origin": {"lat": origin[0], "lon": origin[1]},
        "zones.file": shared / "data" / name,
    }
    assert [
        (zone.floor_m, zone.ceiling_m) for zone in Scenario.from_dict(settings).zones
    ] == heights_m
    assert plan(open_sky((0, 0), (50, 0), settings)).status == "blocked"


def test_a_sloping_leg_counts_only_where_it_is_within_a_zones_heights(tmp_path):
    planner = Planner(with_zones(zone_file(tmp_path, box(900, -100, 950, 100), ceiling_m=50)))
    assert planner.check([(0, 0, 40), (1000, 0, 120)]).ok
    assert planner.check([(0, 0, 120), (1000, 0, 40)]).status == "blocked"


def test_a_zone_smaller_than_a_maps_tile_is_flown_round(tmp_path):
    settings = {"origin": ORIGIN, "zones.file": zone_file(tmp_path, box(140, 130, 160, 170))}
    result = plan(on_map(np.ones((3, 3)), (110, 150), (190, 150), settings, step_m=100))
    assert clearance_m(result, shapely.box(140, 130, 160, 170)) > 9.99


def test_a_floor_beside_a_foreign_ceiling_is_not_taken_above_the_ground(tmp_path):
    file = zone_file(tmp_path, box(0, 0, 90, 90), floor_m=457, ceil_m=2590)
    origin = {**ORIGIN, "elevation_m": 400}
    (zone,) = Scenario.from_dict({"origin": origin, "zones.file": file}).zones
    assert zone.floor_m == 57
