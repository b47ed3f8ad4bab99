"""The fences of an exported .plan, measured in PROJ's projection."""

import json

import numpy as np
import pytest
import shapely
from builders import FLYABLE, ORIGIN, lon_lat, open_sky, write
from pyproj import Transformer
from shapely.affinity import translate

from cargouav_planner import Planner
from cargouav_planner.scenario import writer_of

ROUTE = shapely.LineString([(0, 0), (1000, 0)])
AUTOPILOTS = ["px4", "ardupilot"]
TO_LOCAL = Transformer.from_crs(
    "EPSG:4326", f"+proj=aeqd +lat_0={ORIGIN['lat']} +lon_0={ORIGIN['lon']} +datum=WGS84"
).transform


def exported(folder, zone_file, autopilot, settings=None):
    """The .plan's geoFence, and its notices as one text."""
    base = {**FLYABLE, "zones.file": zone_file, "export.autopilot": autopilot}
    scenario = open_sky((0, 0), (1000, 0), {**base, **(settings or {})})
    notices = writer_of(scenario, Planner(scenario).check(ROUTE.coords)).write(folder / "m.plan")
    warnings = [notice.text for notice in notices]
    return json.loads((folder / "m.plan").read_text())["geoFence"], "\n".join(warnings)


def polygons(fence, inclusion=False):
    return [
        shapely.Polygon([TO_LOCAL(*point) for point in entry["polygon"]])
        for entry in fence["polygons"]
        if entry["inclusion"] is inclusion
    ]


def fits(fence, autopilot):
    vertices = sum(len(entry["polygon"]) for entry in fence["polygons"])
    if autopilot == "px4":
        return vertices + len(fence["circles"]) <= 64
    # AC_PolyFence_loader::fence_storage_space_required, against a Pixhawk's 48 + 256 + 256 bytes.
    return 4 + 2 * len(fence["polygons"]) + 8 * vertices + 13 * len(fence["circles"]) < 560


def zones_of(folder, shapes):
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"zone {count}"},
            "geometry": {"type": "Polygon", "coordinates": [lon_lat(shape.exterior.coords)]},
        }
        for count, shape in enumerate(shapes)
    ]
    return write(folder / "z.geojson", {"type": "FeatureCollection", "features": features})


def ragged(random, vertices, radius_m):
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    radii_m = radius_m * (1 + 0.3 * np.sin(5 * angles) + random.uniform(-0.1, 0.1, vertices))
    return shapely.Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * radii_m[:, None])


def above_the_route(shape, x_m, gap_m):
    return translate(shape, x_m, gap_m - shape.bounds[1])


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
@pytest.mark.slow
def test_a_round_zone_uses_the_room_and_grows_little(tmp_path, autopilot):
    zone = shapely.Point(500, 311).buffer(300, 45)
    fence, warnings = exported(tmp_path, zones_of(tmp_path, [zone]), autopilot)
    (fenced,) = polygons(fence)
    assert fits(fence, autopilot)
    assert fenced.covers(zone)
    assert fenced.area < 1.003 * zone.area  # a regular polygon of 64 sides adds 0.08%
    assert "'zone 0' have fewer corners" in warnings


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_ragged_zones_only_grow_and_stay_off_the_route(tmp_path, seed):
    random, autopilot = np.random.default_rng(seed), AUTOPILOTS[seed % 2]
    zones = [
        above_the_route(ragged(random, random.integers(20, 400), 60), x_m, 10.5)
        for x_m in range(0, 1001, 200)
    ]
    fence, warnings = exported(tmp_path, zones_of(tmp_path, zones), autopilot)
    assert fits(fence, autopilot)
    assert "left out" not in warnings
    for zone in zones:
        assert any(fenced.covers(zone) for fenced in polygons(fence))
    for fenced in polygons(fence):
        assert fenced.is_valid
        assert fenced.distance(ROUTE) >= 4


@pytest.mark.slow
def test_a_noisy_outline_gains_little_more_than_its_noise(tmp_path):
    zone = above_the_route(ragged(np.random.default_rng(0), 1500, 300), 500, 50)
    (fenced,) = polygons(exported(tmp_path, zones_of(tmp_path, [zone]), "px4")[0])
    assert fenced.covers(zone)
    assert fenced.area < 1.3 * zone.area  # a line over the tips, a tenth farther out, adds 20%


def test_a_bay_that_holds_the_route_is_not_filled(tmp_path):
    zone = shapely.Point(1000, 0).buffer(60, 40).difference(ROUTE.buffer(11, 40))
    far = [shapely.box(0, y_m, 20, y_m + 20) for y_m in range(200, 1500, 100)]  # 52 vertices
    fence, _ = exported(tmp_path, zones_of(tmp_path, [zone, *far]), "px4")
    fenced = polygons(fence)[0]
    assert fits(fence, "px4")
    assert fenced.covers(zone)
    assert fenced.distance(ROUTE) >= 4


@pytest.mark.parametrize(("autopilot", "count"), [("px4", 64 // 4), ("ardupilot", 555 // 34)])
@pytest.mark.slow
def test_the_nearest_zones_are_kept_and_the_others_named(tmp_path, autopilot, count):
    norths_m = np.random.default_rng(0).permutation(range(100, 2100, 100))
    zones = [shapely.box(400, y_m, 450, y_m + 50) for y_m in norths_m]
    fence, warnings = exported(tmp_path, zones_of(tmp_path, zones), autopilot)
    kept_m = sorted(fenced.bounds[1] for fenced in polygons(fence))
    assert kept_m == pytest.approx(sorted(norths_m)[:count], abs=1e-3)
    for index, y_m in enumerate(norths_m):
        assert (f"'zone {index}'" in warnings) == (y_m > 100 * count)


def test_zones_too_near_or_too_far_are_left_out_by_name(tmp_path):
    zones = zones_of(tmp_path, [shapely.box(400, 2, 450, 50), shapely.box(0, 6000, 50, 6050)])
    fence, warnings = exported(tmp_path, zones, "px4", {"zones.margin_m": 1})
    assert fence["polygons"] == []
    assert "within 4 m of 'zone 0'" in warnings
    assert "over 5 km from 'zone 1'" in warnings


def test_an_inclusion_fence_only_shrinks_and_circles_stay_circles(tmp_path):
    allowed = ROUTE.buffer(40, 60).union(ragged(np.random.default_rng(1), 150, 200))
    ring = [point[::-1] for point in lon_lat(allowed.exterior.coords[:-1])]
    circle = {"center": lon_lat([(500, 90)])[0][::-1], "radius": 30}
    given = {
        "polygons": [{"inclusion": True, "polygon": ring}],
        "circles": [{"inclusion": False, "circle": circle}],
    }
    zones = write(tmp_path / "z.plan", {"fileType": "Plan", "geoFence": given})
    fence, _ = exported(tmp_path, zones, "ardupilot")
    (fenced,) = polygons(fence, inclusion=True)
    assert fits(fence, "ardupilot")
    assert allowed.covers(fenced)
    assert fenced.covers(ROUTE.buffer(4))
    assert fenced.area > 0.9 * allowed.area
    assert fence["circles"][0]["circle"]["center"] == pytest.approx(circle["center"], abs=1e-9)
    assert fence["circles"][0]["circle"]["radius"] == 30
