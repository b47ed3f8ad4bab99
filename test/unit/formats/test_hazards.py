"""No hazard is lost in reading: it is placed and sized, or the file is refused."""

import json
import math

import numpy as np
import openpyxl
import pytest
import shapely
from builders import ORIGIN, box, lon_lat, open_sky, write
from census import LOCAL, raster
from pyproj import Geod

from cargouav_planner import InputError, Planner, Scenario

LON, LAT = lon_lat([(500, 0)])[0]
FT, SEA_M, GEOID_M = 0.3048, 200.0, 19.0
HERE = {**ORIGIN, "elevation_m": SEA_M, "geoid_m": GEOID_M}
KEYS = {"z": "zones.file", "o": "obstacles.file", "s": "contingency.sites", "t": "terrain.file"}


def feature(kind="Point", at=(LON, LAT), **properties):
    geometry = kind and {"type": kind, "coordinates": at}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


AREA = feature("Polygon", [box(0, 800, 100, 900)], name="Park")


def loaded(path, content=None, origin=HERE, **settings):
    """The file's first letter says what it holds."""
    file = path if content is None else write(path, content)
    base = {"origin": origin, KEYS[path.name[0]]: file, "limits.outage_ratio": 1}
    return open_sky((0, 0), (1000, 0), base | settings)


def blocks(scenario, y_m=0.0, z_m=100.0):
    return not Planner(scenario).check([(0, y_m, z_m), (1000, y_m, z_m)]).ok


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("z.json", feature(at=(LAT, LON), radius_m=99)),
        ("z.json", collection(AREA, feature(at=(LAT, LON), radius_m=99))),
        ("z.json", collection(AREA, feature(at=(-LON, LAT), radius_m=99))),
        ("o.csv", f"lat,lon,height\n{LON},{LAT},90"),
        ("o.csv", f"lat,lon,height\n{LAT},{LON},90\n60,24,90\n{LON},{LAT},90"),
        ("o.json", feature("LineString", [(LON, -LAT), (LON, -LAT - 0.01)], height=90)),
        ("s.csv", f"name,lat,lon\nField,{LON},{LAT}"),
        ("s.csv", f"name,lat,lon\nYard,{LAT},{LON}\nField,{LON},{LAT}"),
    ],
)
def test_a_slip_in_the_degrees_is_an_error(tmp_path, name, content):
    with pytest.raises(InputError, match=rf"{name}: .* would be near if .*(swapped|sign)"):
        loaded(tmp_path / name, content)


def test_a_national_file_is_ordinary_but_one_with_nothing_near_is_not(tmp_path):
    far = "".join(f"{59 + n / 9},{22 + n / 3},50\n" for n in range(9))
    scenario = loaded(tmp_path / "o.csv", f"lat,lon,height\n{LAT},{LON},150\n{far}")
    assert (len(scenario.world.obstacles), blocks(scenario)) == (1, True)
    grid = "x,y,height\n659000,6474000,150"
    with pytest.raises(InputError, match="nothing in it lies within 100 km"):
        loaded(tmp_path / "o.csv", grid)
    assert not blocks(loaded(tmp_path / "o.csv", grid, **{"hazards.ignore": "o.csv"}))
    unsized = collection(AREA, feature(at=(10, 50), name="Abroad"))
    assert "'Abroad'" in loaded(tmp_path / "z.json", unsized).warnings[0]


@pytest.mark.parametrize(
    ("properties", "radius_m"),
    [
        ({"radius": 2, "unit": "NM"}, 3704),
        ({"radius": "2 NM"}, 3704),
        ({"Radius (nmi)": "2"}, 3704),
        ({"radius": 1.5, "radiusUom": "KM", "unit": "ft", "upper": 400}, 1500),
        ({"radius": 1, "units": "nautical miles"}, 1852),
        ({"radius": 500, "uom": "ft"}, 152.4),
        ({"radius": 500, "uom": "ft", "upper": 400}, 500),  # the feet may be the height's alone
        ({"buffer_m": 150}, 150),
        ({"diameter": 300, "radius": 100}, 150),
        ({"radius_m": 100, "buffer_m": 50}, 150),
        ({"radius": 500, "unit": "FL", "upper": 50}, 500),
    ],
    ids=str,
)
def test_a_circle_has_the_size_that_its_file_states(tmp_path, properties, radius_m):
    (zone,) = loaded(tmp_path / "z.json", feature(**properties)).zones
    assert zone.radius_m == pytest.approx(radius_m)


@pytest.mark.parametrize(
    ("name", "content", "words", "ignore"),
    [
        ("z.json", collection(AREA, feature(name="Pad", reach=9)), "point 'Pad' bounds no", "Pad"),
        (
            "z.json",
            collection(AREA, feature("LineString", box(0, 0, 9, 9)[:2])),
            "line",
            "open lines",
        ),
        ("z.json", collection(AREA, feature(None, name="Lost")), "'Lost' bounds no", "lost"),
        ("z.json", feature(radius=2), "radius is 2, with no unit", None),
        ("z.json", feature(radius=2, unit="furlongs"), "'furlongs' does not fit", None),
        ("z.json", feature(radius=20, dist_unit="km"), "may be its unit", "dist_unit"),
        ("z.json", feature(radius_m=99, ceiling_m=30, Obergrenze=300), "its height", "Obergrenze"),
        ("z.json", AREA | {"properties": {"buffer": 150}}, "may be its size", "buffer"),
        ("o.json", feature(height=60, blade_top=105), "feature 1: 'blade_top'", "blade top"),
        ("o.csv", "name,x,y,height,boom\nA,9,90,60,40", r"line 2 \('A'\): 'boom'", "boom"),
        ("o.csv", "x,y,height,x2,y2\n9,90,60,9,900", "may be its size", ["x2", "y2"]),
        ("o.csv", "x,y,height,antenna_hgt\n9,90,60,75", "may be its height", "antenna_hgt"),
        ("o.csv", "x,y,hub_height,diameter\n9,90,100,120", "'hub_height' is not read", None),
        ("o.csv", "x,y,height,height\n9,90,120,30", "may be its height", None),
        ("o.csv", "x,y,height,top_elev\n9,90,30,400", "may be its height", "top_elev"),
        ("o.csv", f"lat,lon,height\n{LAT},{LON},30\n0,0,90", "lies at 0, 0", "line 3"),
        (
            "o.gpx",
            f'<gpx><wpt lat="{LAT}" lon="{LON}"><ele>203</ele></wpt></gpx>',
            "no height",
            None,
        ),
        ("z.json", feature(width=20, length=900), "may be its size", "length"),
        ("z.json", collection(AREA, feature(name="Park")), "point 'Park' bounds no", "points"),
        ("o.csv", "x;y;height\n9;90;1.200", "decimal or for thousands", None),
        ("o.csv", "9,9,50\nx,y,height\n9,90,60", "above its header", None),
        ("s.csv", "x,y,roof_height\n9,90,30", "may be its height", "roof_height"),
    ],
)
def test_what_may_be_a_height_or_a_size_is_an_error_unless_it_is_ignored(
    tmp_path, name, content, words, ignore
):
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        loaded(tmp_path / name, content)
    if ignore:
        assert loaded(tmp_path / name, content, **{"hazards.ignore": ignore}).world


def test_a_line_with_a_width_is_a_corridor(tmp_path):
    line = feature("LineString", lon_lat([(300, 100), (700, 100)]), width_m=160)
    scenario = loaded(tmp_path / "z.json", line)
    assert [blocks(scenario, y_m) for y_m in (11, 9)] == [True, False]
    assert blocks(
        loaded(tmp_path / "z.json", feature("LineString", box(-900, -900, 1900, 900), width=2))
    )


@pytest.mark.parametrize(
    ("properties", "ceiling_m"),
    [
        ({"ceiling_m": 120, "datum": "WGS84"}, 120),
        ({"ceiling_m": 50, "ceiling_ft": 1000}, math.inf),
    ],
)
def test_a_second_field_never_lowers_a_zone(tmp_path, properties, ceiling_m):
    (zone,) = loaded(tmp_path / "z.json", AREA | {"properties": properties}).zones
    assert (zone.ceiling_m, zone.ceiling_is_level) == (ceiling_m, False)


@pytest.mark.parametrize(
    ("content", "height_m"),
    [
        (feature(height=60, tip_height=105), 105),
        (feature(OAS_Number="20-1", AGL=60, AMSL=716), 60 * FT),
        (feature(height=250, height_unit="FT", elevation=200), 250 * FT),
        (feature(height="250'"), 250 * FT),
        (feature(height=120, datum="WGS84", year_installed=2019, ground_elev_m=200), 120),
        (f"OAS,LATDEC,LONDEC,DMSLAT,AGL,AMSL,ACCURACY\n1,{LAT},{LON},58 22N,250,906,5D", 250 * FT),
        ("x,y,Height\n500,0,85.5 m", 85.5),
        ("x;y;height_m\n500;0;85,5 ft", 85.5 * FT),
        ("x,y,height,uom\n500,0,250,feet", 250 * FT),
    ],
    ids=str,
)
def test_an_obstacle_has_the_greatest_height_that_its_file_states(tmp_path, content, height_m):
    name = "o.csv" if isinstance(content, str) else "o.json"
    assert loaded(tmp_path / name, content).world.obstacles.heights_m == pytest.approx([height_m])


@pytest.mark.parametrize("content", ["x,y,height,owner\n5,90,9,Us", feature(height=9, owner="Us")])
def test_a_field_that_is_not_read_is_named_in_any_format(tmp_path, content):
    (warning,) = loaded(tmp_path / "o.txt", content).warnings
    assert warning == "o.txt: these columns are not read: 'owner'."


def test_an_obstacles_radius_is_kept_clear(tmp_path):
    scenario = loaded(tmp_path / "o.csv", "name,x,y,height_m,radius_m\nTurbine,500,15,150,60")
    assert [blocks(scenario, y_m) for y_m in (-54.9, -55.5)] == [True, False]
    route = shapely.LineString(Planner(scenario).plan().waypoints)
    assert 70 <= route.distance(shapely.Point(500, 15)) < 100


def test_every_sheet_is_read(tmp_path):
    titles = "name", "x", "y", "height_m"
    sheets = {"About": [("Survey of", "May")], "Masts": [titles, ("M", 0, 700, 50)]}
    sheets["Cranes"] = [titles, ("Crane", 300, 0, 150)]
    assert loaded(workbook(tmp_path / "o.xlsx", **sheets)).world.obstacles.names == ("M", "Crane")
    path = workbook(tmp_path / "o.xlsx", **sheets, Wires=[("a", "b"), (300, 150)])
    with pytest.raises(InputError, match="sheet 'Wires': no header"):
        loaded(path)
    assert blocks(loaded(path, **{"hazards.ignore": "Wires"}))


def test_openair_may_have_remarks_and_untidy_seconds(tmp_path):
    points = ("58:22:31.N 026:43:31.E ; by the road, 2 NM", "58:22:31N 26:44:00E", "58:22N 26:44E")
    text = "; ours\nAC\nAN\nAC Q\nSP 0,1,255,0,0\nAC R\nAH 900ft AGL ; by day\nTW 2\n" + "".join(
        f"DP {one}\n" for one in points
    )
    (zone,) = loaded(tmp_path / "z.txt", text).zones
    north_m = Geod(ellps="WGS84").inv(26.72, 58.37, 26.72, 58 + 22 / 60 + 31 / 3600)[2]
    assert (zone.ceiling_m, zone.shape.bounds[3]) == pytest.approx((900 * FT, north_m), abs=0.2)


X_M = np.arange(-1485, 2500, 30)


def ground(path, heights, unit=None, crs=LOCAL, **profile):
    import rasterio

    raster(path, np.tile(heights, (40, 1)), -1500, 600, 30, crs, **profile)
    if unit:
        with rasterio.open(path, "r+") as file:
            file.units = [unit]
    return path


def above_sea_m(scenario, x_m):
    terrain = scenario.world.terrain
    return terrain.ground_m(np.array([(x_m, 0.0)]))[0] + terrain.elevation_m


@pytest.mark.parametrize(
    ("unit", "size_m"), [("ft", FT), ("US survey foot", FT), ("ftUS", FT), ("cm", 0.01)]
)
def test_terrain_is_in_the_unit_that_it_states(tmp_path, unit, size_m):
    path = ground(tmp_path / "t.tif", (300 - X_M / 10) / size_m, unit)
    assert above_sea_m(loaded(path, origin=ORIGIN), 1000) == pytest.approx(200, abs=0.01)
    with pytest.raises(InputError, match=r"remove terrain\.unit"):
        loaded(path, origin=ORIGIN, **{"terrain.unit": "m"})


def test_terrain_that_looks_like_feet_or_has_no_place_asks(tmp_path):
    path = ground(tmp_path / "t.tif", 0 * X_M + 7000)
    with pytest.raises(InputError, match=r"about 7,000: set terrain\.unit"):
        loaded(path, origin=ORIGIN)
    assert above_sea_m(loaded(path, origin=ORIGIN, **{"terrain.unit": "m"}), 0) == 7000
    path = ground(tmp_path / "t.asc", X_M / 10 + 200, crs=None, driver="AAIGrid")
    with pytest.raises(InputError, match=r"in terrain\.crs"):
        loaded(path)
    assert above_sea_m(loaded(path, **{"terrain.crs": LOCAL}), 500) == pytest.approx(250)


@pytest.mark.parametrize("depth_m", [150, 2000])
def test_a_flight_is_over_the_water_and_not_the_seabed(tmp_path, depth_m):
    path = ground(tmp_path / "t.tif", np.where(abs(X_M - 500) < 300, -depth_m, 9), nodata=-32767)
    result = Planner(loaded(path, origin=ORIGIN)).plan()
    assert min(z_m for *_, z_m in result.waypoints) + 9 >= 30
    assert above_sea_m(loaded(path, origin=ORIGIN), 500) == 0


def test_land_below_sea_level_is_land_where_the_user_says_so(tmp_path):
    path = ground(tmp_path / "t.tif", np.where(X_M < -500, 20, -400))
    with pytest.raises(InputError, match=r"take-off below sea level: set terrain\.below_sea"):
        Planner(loaded(path, origin=ORIGIN)).plan()
    for origin, stated in ((ORIGIN, "land"), ({**ORIGIN, "elevation_m": -400}, None)):
        scenario = loaded(path, origin=origin, **{"terrain.below_sea": stated})
        assert (above_sea_m(scenario, 500), blocks(scenario)) == (-400, False)


def test_terrain_above_the_ellipsoid_is_converted_or_refused(tmp_path):
    path = tmp_path / "t.tif"
    raster(path, np.full((9, 9), SEA_M + GEOID_M), 26.7, 58.4, 0.01, "EPSG:4979")
    for known in ({"geoid_m": GEOID_M}, {"elevation_m": SEA_M}):
        assert above_sea_m(loaded(path, origin=ORIGIN | known), 500) == pytest.approx(SEA_M)
    with pytest.raises(InputError, match="no sea level makes 500 m"):
        loaded(path, origin=ORIGIN | {"elevation_m": 500})
    try:  # PROJ may have the geoid's grid
        assert above_sea_m(loaded(path, origin=ORIGIN), 0) == pytest.approx(SEA_M, abs=1)
    except InputError as error:
        assert "above the ellipsoid" in str(error)  # noqa: PT017


@pytest.mark.parametrize("pixels", [1, 2])
def test_a_seam_is_filled_no_lower_than_its_sides(tmp_path, pixels):
    heights_m = X_M / 10 + SEA_M
    heights_m[66 : 66 + pixels] = np.nan
    whole = loaded(ground(tmp_path / "t.tif", heights_m))
    assert 49.5 <= whole.world.terrain.bounds_m(np.array([(495.0, 0)]))[0][0] < 60
    assert Planner(whole).plan().ok
    west = raster(tmp_path / "west.tif", np.tile(heights_m[:66], (40, 1)), -1500, 600, 30)
    east_m = -1500 + 30 * (66 + pixels)
    east = raster(
        tmp_path / "east.tif", np.tile(heights_m[66 + pixels :], (40, 1)), east_m, 600, 30
    )
    assert Planner(whole.replace({"terrain.file": [west, east]})).plan().ok


def spellings(random, height_m, radius_m):
    """The same cylinder at (500, 0), as zones and as obstacles, in a unit and above a datum."""
    unit, size_m = [("m", 1), ("ft", FT)][random.integers(2)]
    datum, base_m = [("AGL", 0), ("AMSL", SEA_M), ("WGS84", SEA_M + GEOID_M)][random.integers(3)]
    across, across_m = [("m", 1), ("km", 1000), ("NM", 1852), ("ft", FT)][random.integers(4)]
    top, radius = round((height_m + base_m) / size_m, 2), radius_m / across_m
    title = {"AGL": "height", "AMSL": "top", "WGS84": "top_ellipsoid"}[datum]
    own = {f"{title}_{unit}": top, "radius": radius, "radius_unit": across}
    limits = {"lower": "GND", "upper": f"{top} {unit} {datum}", f"radius_{across}": radius}
    layer = {"lower": 0, "lowerReference": "AGL", "upper": top, "upperReference": datum}
    ed318 = feature() | {"geometry": feature()["geometry"] | {"layer": layer | {"uom": unit}}}
    ed318["geometry"]["extent"] = {"radius": radius_m}
    circle = {"type": "Circle", "center": [LON, LAT], "radius": radius_m / size_m}
    volume = {"uomDimensions": unit.upper(), "upperLimit": top, "upperVerticalReference": datum}
    dms = f"{LAT // 1:.0f}:{LAT % 1 * 60:.6f}N {LON // 1:.0f}:{LON % 1 * 60:.6f}E"

    def kml(fields):
        data = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in fields.items())
        point = f"<Point><coordinates>{LON},{LAT}</coordinates></Point>"
        return f"<kml><Placemark><ExtendedData>{data}</ExtendedData>{point}</Placemark></kml>"

    def layer_of(fields):
        def written(path):
            import pyogrio.raw

            columns = [
                np.array([v], object if isinstance(v, str) else float) for v in fields.values()
            ]
            shapes = shapely.to_wkb([shapely.Point(500, 0)])
            pyogrio.raw.write(path, shapes, columns, list(fields), crs=LOCAL, geometry_type="Point")

        return written

    return {
        "z.geojson": feature(**limits),
        "z318.json": ed318,
        "z269.json": {"UASZoneList": [{"geometry": [volume | {"horizontalProjection": circle}]}]},
        "z.kml": kml(limits),
        "z.gpkg": layer_of(limits),
        "z.txt": f"AC R\nAL GND\nAH {top}{unit} {datum}\nV X={dms}\nDC {radius_m / 1852}",
        "o.geojson": feature(**own),
        "o.kml": kml(own),
        "o.gpkg": layer_of(own),
        "o.csv": f"x,y,{title},diameter\n500,0,{top} {unit},{2 * radius} {across}",
        "o16.csv": f"lat\tlon\t{chr(9).join(own)}\n{LAT}\t{LON}\t{top}\t{radius}\t{across}".encode(
            "utf-16"
        ),
        "o.xlsx": lambda path: workbook(path, A=[("x", "y", *own), (500, 0, *own.values())]),
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_hazard_gives_the_same_verdict_in_every_format_unit_and_datum(tmp_path, seed):
    random = np.random.default_rng(seed)
    height_m, radius_m = random.uniform(40, 90), random.uniform(30, 200)
    hilly = {"terrain.file": ground(tmp_path / "t.tif", 0 * X_M + SEA_M)} if seed % 2 else {}
    edge_m, top_m = radius_m + 10, height_m + 10  # with the margins
    probes = (edge_m - 1, top_m - 1), (edge_m + 2, top_m - 1), (0, top_m + 1)
    for name, content in spellings(random, height_m, radius_m).items():
        content(tmp_path / name) if callable(content) else write(tmp_path / name, content)
        scenario = loaded(tmp_path / name, **hilly)
        assert [blocks(scenario, *probe) for probe in probes] == [True, False, False], name


@pytest.mark.parametrize(
    ("title", "size", "settings"),
    [("agl_ft", 80 / FT, {}), ("altitude_msl", 280, {}), ("hae", 299, {}), ("rel_alt", "80 m", {})],
)
def test_a_routes_heights_mean_the_same_in_any_datum(tmp_path, title, size, settings):
    file = write(tmp_path / "r.csv", f"x,y,{title}\n0,0,{size}\n900,0,{size}")
    result = Planner(open_sky((0, 0), (900, 0), {"origin": HERE, **settings})).check(file)
    assert [z_m for *_, z_m in result.waypoints] == pytest.approx([80, 80])


@pytest.mark.parametrize("cell", ["Alder,Birch", "Birch; alder", "Birch/Alder", "Birch & Alder"])
def test_a_shared_mast_is_each_operators(tmp_path, cell):
    text = f'site,x,y,operators\nA,0,9,Alder\nB,900,9,"{cell}"\nC,1800,9,Birch\nD,2700,9,Alderney'
    layout = {"file": write(tmp_path / "m.csv", text), "operator": "Alder"}
    assert list(Scenario.from_dict({"layout": layout}).layout.site) == ["A", "B"]


def test_the_library_replaces_no_input(tmp_path):
    route = write(tmp_path / "r.csv", text := "x,y,z,note\n0,0,100,mine\n600,0,100,")
    listed = write(tmp_path / "a.csv", addresses := "address,x,y,phone\nA,100,0,555")
    stated = {
        "layout": {"file": str(write(tmp_path / "m.csv", "x,y\n300,400"))},
        "fidelity": "ideal",
    }
    stated |= {"mission": {"start": {"x": 0, "y": 0}}, "area": {"step_m": 200}}
    scenario = Scenario.load(file := write(tmp_path / "s.json", stated))
    planner = Planner(scenario.replace({"radio.cells": "site"}))
    scenario.save(result := planner.check(route), earlier := tmp_path / "earlier.json")
    (link := tmp_path / "link.csv").symlink_to(listed)
    for product, path in (
        (result, route),
        (result, file),
        (planner.check(route, since=earlier), earlier),
        (planner.reach(addresses=listed), link),
    ):
        with pytest.raises(InputError, match="is an input"):
            scenario.save(product, path)
    assert (route.read_text(), listed.read_text()) == (text, addresses)
    assert json.loads(file.read_text()) == stated
    assert math.isclose(json.loads(earlier.read_text())["length_m"], 600)
