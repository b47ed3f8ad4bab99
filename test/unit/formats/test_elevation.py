import pickle
import sys
import zipfile

import numpy as np
import pytest
from builders import ORIGIN, lon_lat
from hills import SEA_M, hill, terrain_settings
from pyproj import Transformer

from cargouav_planner import InputError, Scenario
from cargouav_planner.errors import MissingDependencyError

rasterio = pytest.importorskip("rasterio", reason="the terrain extra is not installed")

PLACES_M = np.random.default_rng(0).uniform(-900, 900, (200, 2))


def world_of(file, origin=ORIGIN, **terrain):
    return Scenario.from_dict({"origin": origin, "terrain": {"file": file, **terrain}}).world


def elevations_m(world, places_m=PLACES_M):
    return world.terrain.ground_m(np.array(places_m, float)) + world.terrain.elevation_m


def plane_m(lon, lat):
    return 300 + 4000 * (lon - ORIGIN["lon"]) - 9000 * (lat - ORIGIN["lat"])


def tiff(path, heights, transform, crs, dtype="float32", **profile):
    height, width = heights.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, crs, transform, dtype, **profile
    ) as file:
        file.write(heights.astype(dtype), 1)
    return str(path)


def plane_file(path, crs, pixel, columns=range(-60, 60), scale=1.0):
    """The plane, at the centres of pixels that are counted from the origin."""
    east, north = Transformer.from_crs(4326, crs, always_xy=True).transform(
        ORIGIN["lon"], ORIGIN["lat"]
    )
    centres = np.meshgrid(
        east + (np.array(columns) + 0.5) * pixel, north - (np.arange(-60, 60) + 0.5) * pixel
    )
    heights = plane_m(*Transformer.from_crs(crs, 4326, always_xy=True).transform(*centres))
    corner = rasterio.Affine(pixel, 0, east + columns[0] * pixel, 0, -pixel, north + 60 * pixel)
    return tiff(path, heights / scale, corner, crs)


def assert_is_the_plane(world):
    expected_m = plane_m(*np.transpose(lon_lat(PLACES_M)))
    np.testing.assert_allclose(elevations_m(world), expected_m, atol=0.02)


@pytest.mark.parametrize(
    ("name", "unit", "lat", "lon", "expected_m", "within_m"),
    [
        ("N43E007.hgt.zip", "m", 43.745, 7.26, 389, 0.5),
        ("N43E007.hgt.zip", "m", 43.775, 7.3, 596, 0.5),
        ("copernicus30_puente_hills.tif", "m", 34.0, -118.0, 295.93, 0.01),
        ("tirol_lambert_5m.tif", "m", 47.3, 11.431, 977.5, 1),
        ("idaho_albers_feet.tif", "ft", 43.3963, -113.0218, 7516.4 * 0.3048, 0.1),
    ],
)
def test_real_files_give_their_check_heights(shared, name, unit, lat, lon, expected_m, within_m):
    world = world_of(shared / "data/terrain" / name, {"lat": lat, "lon": lon}, unit=unit)
    assert world.settings.origin.elevation_m == pytest.approx(expected_m, abs=within_m)


@pytest.mark.parametrize(("crs", "pixel"), [(4326, 3e-4), (32635, 30), (3301, 25), (3857, 60)])
def test_any_coordinate_system_is_placed_to_the_pixel(tmp_path, crs, pixel):
    assert_is_the_plane(world_of(plane_file(tmp_path / "a.tif", f"EPSG:{crs}", pixel)))


def test_feet_are_converted(tmp_path):
    file = plane_file(tmp_path / "a.tif", "EPSG:32635", 30, scale=0.3048)
    assert_is_the_plane(world_of(file, unit="ft"))


def test_tiles_meet_without_a_seam(tmp_path):
    west = plane_file(tmp_path / "west.tif", "EPSG:32635", 30, range(-60, 0))
    east = plane_file(tmp_path / "east.tif", "EPSG:32635", 30, range(60))
    assert_is_the_plane(world_of([west, east]))
    assert np.isnan(elevations_m(world_of(west, {**ORIGIN, "elevation_m": 300}), [(100, 0)])).all()


def test_the_finest_file_wins_where_it_has_heights(tmp_path):
    fine = terrain_settings(tmp_path, lambda x, y: 0 * x, half_m=200, step_m=5)["terrain.file"]
    world = world_of([plane_file(tmp_path / "a.tif", "EPSG:32635", 30), fine])
    expected_m = [SEA_M, plane_m(*lon_lat([(600, 0)])[0])]
    assert elevations_m(world, [(100, 0), (600, 0)]) == pytest.approx(expected_m, abs=0.02)


@pytest.mark.parametrize("packed", [False, True])
def test_an_srtm_tile_is_named_after_its_south_west_sample(tmp_path, packed):
    rows, columns = np.mgrid[:1201, :1201]
    (path := tmp_path / "N58E026.hgt").write_bytes((rows + 2 * columns).astype(">i2").tobytes())
    if packed:
        with zipfile.ZipFile(tmp_path / "download (1).zip", "w") as archive:
            archive.write(path, "N58E026.hgt")
        path = tmp_path / "download (1).zip"
    expected_m = (59 - 58.37) * 1200 + 2 * 0.72 * 1200
    assert world_of(path).settings.origin.elevation_m == pytest.approx(expected_m, abs=0.01)


def with_void(folder, half_m, code):
    summit = hill(500, 0, 100, 150)

    def z_m(x, y):
        return np.where((abs(x - 500) < half_m) & (abs(y) < half_m), code - SEA_M, summit(x, y))

    return world_of(terrain_settings(folder, z_m, half_m=1000, step_m=30)["terrain.file"])


@pytest.mark.parametrize("code", [np.nan, -32768, -9999])
def test_a_small_void_that_hides_a_summit_is_filled_no_lower(tmp_path, code):
    terrain = with_void(tmp_path, 70, code).terrain
    highest_m, _ = terrain.bounds_m(np.array([[500.0, 0]]))
    steepest, to_the_rim_m = 100 / 150 * np.exp(-0.5), 100
    assert 100 <= highest_m[0] + terrain.elevation_m - SEA_M < 100 + steepest * to_the_rim_m
    assert terrain.has_filled_voids((400, -100, 600, 100))


def test_a_large_void_and_the_outside_are_never_ground(tmp_path):
    heights_m = elevations_m(with_void(tmp_path, 250, -9999), [(500, 0), (1100, 0), (-500, 0)])
    assert np.isnan(heights_m).tolist() == [True, True, False]


def test_a_spire_between_the_nodes_counts_for_the_clearance(tmp_path):
    def z_m(x, y):
        return 40.0 * ((x == 102) & (y == 57))

    terrain = world_of(terrain_settings(tmp_path, z_m, 200, 1)["terrain.file"]).terrain
    assert terrain.bounds_m(np.array([[102.0, 57], [108, 60], [150, 57]]))[0].tolist() == [
        40,
        40,
        0,
    ]


def test_a_copy_in_another_process_reads_the_same(tmp_path):
    world = world_of(plane_file(tmp_path / "a.tif", "EPSG:32635", 30))
    elevations_m(world)
    assert_is_the_plane(pickle.loads(pickle.dumps(world)))


def test_a_stated_elevation_that_the_file_denies_is_a_warning_or_shows_feet(tmp_path):
    file = plane_file(tmp_path / "a.tif", "EPSG:32635", 30, scale=0.3048)
    with pytest.raises(InputError, match=r"terrain\.unit to ft"):
        world_of(file, {**ORIGIN, "elevation_m": 300})
    (warning,) = world_of(file, {**ORIGIN, "elevation_m": 330}, unit="ft").notices
    assert (warning.level, "is at 300.0 m" in warning.text) == ("warning", True)


def faulty(folder, fault):
    ones, corner = np.ones((9, 9)), rasterio.Affine(1e-3, 0, 26.715, 0, -1e-3, 58.375)
    if fault == "no CRS":
        return tiff(folder / "a.tif", ones, corner, None)
    if fault == "shading":
        return tiff(folder / "a.tif", ones, corner, "EPSG:4326", "uint8")
    if fault == "elsewhere":
        return tiff(folder / "a.tif", ones, rasterio.Affine(1, 0, 0, 0, -1, 9), "EPSG:4326")
    (folder / fault).write_bytes(b"<html>Please log in</html>")
    return folder / fault


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("no CRS", "no coordinate system"),
        ("shading", "like a picture"),
        ("elsewhere", "N58E026"),
        ("page.tif", "not a GeoTIFF"),
        ("N58E026.hgt", "cut off"),
        ("tile.hgt", "like N43E007.hgt"),
        ("N58E026.hgt.gz", "unpack it"),
    ],
)
def test_a_file_that_cannot_serve_names_the_cause(tmp_path, fault, words):
    with pytest.raises(InputError, match=words):
        world_of(faulty(tmp_path, fault))


def test_without_rasterio_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    file = plane_file(tmp_path / "a.tif", "EPSG:32635", 30)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(MissingDependencyError, match="pip install rasterio"):
        world_of(file)
