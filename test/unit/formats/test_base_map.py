import numpy as np
import pytest
from builders import ORIGIN, lon_lat, open_sky, plan
from pyproj import Transformer

from cargouav_planner import InputError
from cargouav_planner.formats.base_map import BaseMap
from cargouav_planner.world.grid import Grid
from cargouav_planner.world.projection import LocalProjection

rasterio = pytest.importorskip("rasterio", reason="the terrain extra is not installed")
FRAME = LocalProjection(**ORIGIN)


def picture(path, crs=3857, kind="grey", middle_m=(0, 0), side=400):
    """White, about 2 km across, with a black square at (300, 200)."""
    places_m = np.add(middle_m, [(0, 0), (1000, 0), (0, 1000), (300, 200)])
    to_file = Transformer.from_crs(4326, crs or 3857, always_xy=True)
    middle, east, north, spot = np.array([to_file.transform(*at) for at in lon_lat(places_m)])
    half = np.linalg.norm([east - middle, north - middle], axis=1) * (1, -1)
    (width, height), (west, top) = 2 * half / side, middle - half
    transform = rasterio.Affine(width, 0, west, 0, height, top)
    row, column = rasterio.transform.rowcol(transform, *spot)
    white = {"palette": 0, "deep": 4000}.get(kind, 255)
    pixels = np.full(
        (3 if kind == "rgb" else 1, side, side), white, "u2" if kind == "deep" else "u1"
    )
    pixels[:, row - 5 : row + 6, column - 5 : column + 6] = kind == "palette"
    profile = {"crs": crs and f"EPSG:{crs}", "transform": transform, "dtype": pixels.dtype}
    with rasterio.open(path, "w", "GTiff", side, side, len(pixels), **profile) as file:
        file.write(pixels)
        if kind == "palette":
            file.write_colormap(1, {0: (255, 255, 255), 1: (0, 0, 0)})
    return path


@pytest.mark.parametrize(
    ("crs", "kind"), [(3857, "rgb"), (4326, "grey"), (3035, "palette"), (32633, "deep")]
)
def test_a_mark_is_drawn_where_it_lies_and_nothing_beyond_the_edge(tmp_path, crs, kind):
    grid = Grid.spanning((0, 0, 1500, 500), 5)
    values = BaseMap(picture(tmp_path / "m.tif", crs, kind), FRAME).brightness(grid).ravel()
    x_m, y_m = grid.centres_m(np.arange(grid.tiles))
    dark = values < np.nanmax(values) / 2
    assert (x_m[dark].mean(), y_m[dark].mean()) == pytest.approx((300, 200), abs=4)
    assert np.isnan(values[x_m > 1250]).all()
    assert not np.isnan(values[x_m < 800]).any()


def test_only_the_window_is_read(tmp_path):
    path = picture(tmp_path / "m.tif")
    path.write_bytes(path.read_bytes()[:100_000])  # without its southern rows
    base = BaseMap(path, FRAME)
    assert base.brightness(Grid.spanning((0, 500, 500, 900), 10)).min() == pytest.approx(255)
    with pytest.raises(InputError, match="cut off"):
        base.brightness(Grid.spanning((0, -900, 500, -500), 10))


def test_a_file_that_cannot_be_placed_is_refused(tmp_path):
    (tmp_path / "text.tif").write_text("<VRTDataset/>")
    for path, frame, words in (
        (tmp_path / "text.tif", FRAME, "not a GeoTIFF"),
        (tmp_path / "none.tif", FRAME, "no such file"),
        (picture(tmp_path / "bare.tif", None), FRAME, "coordinate system"),
        (picture(tmp_path / "m.tif"), None, "set origin"),
    ):
        with pytest.raises(InputError, match=words):
            BaseMap(path, frame)


@pytest.mark.slow
@pytest.mark.parametrize(("east_m", "warnings"), [(0, 0), (50_000, 1)])
def test_a_base_map_of_another_place_is_a_warning(tmp_path, east_m, warnings):
    path = picture(tmp_path / "m.tif", middle_m=(east_m, 0))
    scenario = open_sky((0, 0), (400, 0), {"origin": ORIGIN, "report.base_map": path})
    assert len(scenario.save(plan(scenario), tmp_path / "r.svg")) == warnings
