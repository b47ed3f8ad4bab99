import pickle

import numpy as np
import pytest
import shapely
from builders import ORIGIN, lon_lat, write
from census import LOCAL, SIZED, districts, raster
from pyproj import Geod, Transformer

from cargouav_planner import InputError, Scenario

TOWNS = {  # a place, its people, the sum, the largest cell, and the mean within 5 km
    "enschede": (52.2215, 6.8937, 3_918, 464_961, 7_835, 1_857),
    "nice": (43.7034, 7.2663, 16_985, 683_125, 21_506, 4_069),
    "tartu": (58.378, 26.729, 3_823, 128_804, 11_087, 1_309),
}


def population(file, origin=ORIGIN, **stated):
    settings = {
        "origin": origin,
        **SIZED,
        "population": {"file": file, "unit": "per_cell", **stated},
    }
    return Scenario.from_dict(settings).world.population


def density(people, *places_m):
    return people.around(np.array(places_m, float)).at(np.array(places_m, float)).tolist()


def counts(people, reach_m=25_000):
    cells = people.around(np.zeros((1, 2)), reach_m)
    return np.nan_to_num(cells.density_km2) * shapely.area(cells.shapes) / 1e6


def layer(path, shapes, crs, **fields):
    import pyogrio.raw

    columns = list(map(np.array, fields.values()))
    wkb = shapely.to_wkb(shapes)
    pyogrio.raw.write(path, wkb, columns, list(fields), crs=crs, geometry_type="Polygon")
    return path


@pytest.mark.parametrize("kind", ["tif", "gpkg"])
@pytest.mark.parametrize("town", TOWNS)
def test_eurostats_grids_give_their_check_values(shared, town, kind):
    lat, lon, there, total, largest, mean_km2 = TOWNS[town]
    file = shared / f"data/population/eurostat2021_{town}_1km.{kind}"
    people = population(file, {"lat": lat, "lon": lon}, gaps="empty")
    assert density(people, (0, 0)) == pytest.approx([there], abs=0.1)
    assert (counts(people).sum(), counts(people).max()) == pytest.approx((total, largest))
    cells = people.around(np.zeros((1, 2)), 5000)
    inside, shares = cells.shares_of(shapely.Point(0, 0).buffer(5000, 64))
    assert cells.density_km2[inside] @ shares == pytest.approx(mean_km2, abs=1)


def test_helsinkis_squares_in_degrees_and_heidelbergs_in_mollweide(shared):
    folder = shared / "data/population"
    people = population(folder / "hsy2020_helsinki_250m.gpkg", {"lat": 60.15752, "lon": 24.94823})
    assert density(people, (0, 0)) == pytest.approx([34_176], rel=2e-4)
    assert (counts(people).sum(), counts(people).max()) == pytest.approx((71_724, 2_136))
    people = population(folder / "ghspop2015_heidelberg_1km.tif", {"lat": 49.41, "lon": 8.69})
    assert (counts(people).sum(), counts(people).max()) == pytest.approx((150_487.45, 6_152.49))
    # Mollweide is of equal area on a sphere, so its square is 0.1% off a true km².
    assert density(people, (0, 0)) == pytest.approx([4_200.10], rel=2e-3)


@pytest.mark.parametrize("lat", [0.0, 58.37, -70.0])
@pytest.mark.parametrize("projection", ["wgs84", "px4"])
def test_cells_in_degrees_get_their_true_area(tmp_path, lat, projection):
    file = raster(tmp_path / "a.tif", np.full((9, 9), 700), 19.955, lat + 0.045, 0.01, "EPSG:4326")
    square = shapely.box(19.995, lat - 0.005, 20.005, lat + 0.005)
    area_m2, _ = Geod(ellps="WGS84").geometry_area_perimeter(square)
    people = population(file, {"lat": lat, "lon": 20, "projection": projection})
    assert density(people, (0, 0)) == pytest.approx([700e6 / area_m2], rel=1e-5)
    as_density = population(file, {"lat": lat, "lon": 20}, unit="per_km2")
    assert density(as_density, (0, 0)) == [700]


@pytest.mark.parametrize("crs", ["EPSG:3035", "EPSG:3301", "EPSG:32635", "EPSG:3857"])
@pytest.mark.parametrize("kind", ["tif", "asc", "gpkg", "shp"])
def test_a_grid_lies_in_the_same_place_in_any_system_and_format(tmp_path, crs, kind):
    to_file = Transformer.from_crs(4326, crs, always_xy=True).transform
    x, y = np.floor(np.divide(to_file(*lon_lat([(700, -900)])[0]), 500)) * 500
    values, file = np.arange(1.0, 26).reshape(5, 5), tmp_path / f"a.{kind}"
    if kind in ("tif", "asc"):
        raster(
            file,
            values,
            x - 1000,
            y + 1500,
            500,
            crs,
            driver={"tif": "GTiff", "asc": "AAIGrid"}[kind],
        )
    else:
        west, north = np.meshgrid(x - 1000 + 500 * np.arange(5), y + 1500 - 500 * np.arange(5))
        squares = shapely.box(west, north - 500, west + 500, north).ravel()
        layer(file, squares, crs, fid_id=np.arange(25), T=values.ravel())
    people = pickle.loads(pickle.dumps(population(file, unit="per_km2")))
    assert density(people, (700, -900), (700, 4000)) == pytest.approx([13, np.nan], nan_ok=True)


def test_what_a_grid_leaves_out_is_unknown_unless_it_is_stated_to_be_empty(tmp_path):
    places_m = (-500, 0), (500, 0), (1500, 0), (2500, 0), (5000, 0)
    cells = (-1000, -500, 0, 500, 8), (1000, -500, 2000, 500, -1), (2000, -600, 3000, 400, 0)
    for file in (
        raster(tmp_path / "a.tif", [[8, 999, -200, 0]], -1000, 500, 1000, nodata=999),
        districts(tmp_path / "a.geojson", *cells),
    ):
        found = density(population(file), *places_m)
        assert found == pytest.approx([8, np.nan, np.nan, 0, np.nan], 1e-4, nan_ok=True)
        found = density(population(file, gaps="empty"), *places_m)
        assert found == pytest.approx([8, 0, 0, 0, np.nan], 1e-4, nan_ok=True)


@pytest.mark.parametrize("side_m", [100, 50, 25])
def test_a_fine_grid_is_smoothed_as_the_worst_placed_grid_of_200_m_would_be(tmp_path, side_m):
    values = np.zeros((count := 1200 // side_m, count))
    values[count // 2, count // 2], values[count // 2 - 1, count // 2 - 1] = 100, 60
    cells = population(raster(tmp_path / "a.tif", values, -600, 600, side_m)).around(
        np.zeros((1, 2))
    )
    peaks_km2 = cells.at(np.array([(10.0, -10), (-10, 10), (310, -310)]), cells.peak_km2)
    assert peaks_km2 == pytest.approx([160 / 0.04, 160 / 0.04, 0])
    across, first = 200 // side_m, count // 2 + 1  # a crowd that straddles the coarser cells
    values[:], values[first : first + across, first : first + across] = 0, 6000
    people = population(raster(tmp_path / "b.tif", values, -600, 600, side_m), unit="per_km2")
    assert np.nanmax(people.around(np.zeros((1, 2))).peak_km2) == pytest.approx(6000)


@pytest.mark.slow
def test_a_national_raster_is_read_by_its_window(tmp_path):
    import rasterio

    side = 200_000  # 160 GB, were it read whole
    profile = {"crs": LOCAL, "dtype": "float32", "count": 1, "tiled": True, "sparse_ok": True}
    transform = rasterio.Affine(200, 0, -100 * side, 0, -200, 100 * side)
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", side, side, transform=transform, **profile
    ) as file:
        file.write(np.full((1, 1), 4, "f4"), 1, window=((side // 2, side // 2 + 1),) * 2)
    people = population(tmp_path / "a.tif")
    assert density(people, (100, -100), (300, -100), (90_000, 0)) == pytest.approx([100, 0, 0])


def test_a_band_or_a_field_is_never_guessed(tmp_path):
    file = raster(tmp_path / "a.tif", [[[1]], [[2]]], -500, 500, 1000)
    with pytest.raises(InputError, match=r"bands are 1, 2: name .* population\.column"):
        population(file)
    assert density(population(file, column=2), (0, 0)) == pytest.approx([2])
    file = layer(tmp_path / "a.gpkg", [shapely.box(-500, -500, 500, 500)], LOCAL, M=[3], T=[7])
    for stated in ({}, {"column": "F"}):
        with pytest.raises(InputError, match=r"fields are M, T: name .* population\.column"):
            population(file, **stated)
    assert density(population(file, column="t"), (0, 0)) == pytest.approx([7])
    text = np.array(["7"], object)
    file = layer(tmp_path / "b.gpkg", [shapely.box(0, 0, 900, 900)], LOCAL, km2=[0.8], T=text)
    with pytest.raises(InputError, match="fields are km2, T"):
        population(file)


def test_a_file_that_cannot_be_placed_or_counted_is_refused_with_its_cause(tmp_path):
    bare = raster(tmp_path / "bare.tif", [[5]], -500, 500, 1000, None)
    assert density(population(bare, crs=LOCAL), (0, 0)) == pytest.approx([5])
    point = {
        "type": "Feature",
        "properties": {"pop": 1},
        "geometry": shapely.Point(1, 2).__geo_interface__,
    }
    in_metres = point | {"geometry": shapely.box(5e5, 6e6, 6e5, 7e6).__geo_interface__}
    for file, stated, cause in (
        (bare, {}, "no coordinate system: .* population.crs"),
        (raster(tmp_path / "a.tif", [[5]], 0, 9, 1), {"crs": "EPSG:3035"}, "remove population.crs"),
        (raster(tmp_path / "b.tif", [[9e4]] * 2, -50, 0, 100), {}, "more than live anywhere"),
        (write(tmp_path / "a.geojson", point), {}, "feature 1 has no area"),
        (write(tmp_path / "b.geojson", in_metres), {}, "check population.crs"),
        (districts(tmp_path / "c.geojson", (0, 0, 9, 9, "<5")), {}, "'<5': give a number"),
        (write(tmp_path / "d.geojson", {"features": []}), {}, "no cells"),
        (write(tmp_path / "a.csv", "lat,lon,pop\n1,2,3"), {}, "or polygons as GeoJSON"),
        (tmp_path / "none.tif", {}, "no such file"),
    ):
        with pytest.raises(InputError, match=f"{file.name}: .*{cause}"):
            density(population(file, **stated), (0, 0))
