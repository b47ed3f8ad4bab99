"""Nothing in a table that may matter is dropped in silence."""

import io
import math
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
import shapely
from builders import ORIGIN, ends, lon_lat, open_sky, plan, said, write
from hypothesis import example, given
from hypothesis import strategies as st
from pyproj import Transformer
from test_towers import export, load

from cargouav_planner import InputError, Planner, Scenario
from cargouav_planner.errors import MissingDependencyError
from cargouav_planner.formats.batch_table import read_missions
from cargouav_planner.formats.named_places import read_places

pyogrio = pytest.importorskip("pyogrio", reason="the gis extra is not installed")

PLACES_M = [(-200, 400), (500, -450)]
(LON, LAT), (LON_2, LAT_2) = lon_lat(PLACES_M)


def places_m(scenario):
    return np.column_stack([scenario.layout.x_m, scenario.layout.y_m])


def assert_placed(scenario, within_m=0.01):
    np.testing.assert_allclose(places_m(scenario), PLACES_M, atol=within_m)


def warned(scenario, words):
    return words in said(getattr(scenario, "world", scenario))


def in_grid(code):
    return np.transpose(
        Transformer.from_crs(4326, code, always_xy=True).transform([LON, LON_2], [LAT, LAT_2])
    )


def dms(degrees):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 2), 60)
    return int(minutes // 60), int(minutes % 60), seconds


@pytest.mark.parametrize(
    "rest",
    ["C,0,900,\nD,900,900,\n", 'C,0,900,\nD,900,900,5"\n', "C,0,900,\n" * 30_000],
    ids=["to the end", "to a stray quote", "in a long file"],
)
def test_an_unclosed_quote_is_refused_with_its_line(tmp_path, rest):
    with pytest.raises(InputError, match="line 3 opens a quote"):
        load(tmp_path, f'site,x,y,note\nA,0,0,\nB,900,0,"roof\n{rest}')


def test_a_quoted_line_break_is_text_and_keeps_the_line_numbers(tmp_path):
    text = 'site,x,y,address\nA,0,0,"Mill Lane 4\n50090, Tartu"\nB,9,9,\n'
    assert load(tmp_path, text).layout.site == ("A", "B")
    with pytest.raises(InputError, match="line 5: y"):
        load(tmp_path, text + "C,1,north,\n")


@pytest.mark.parametrize("label", ["Total", "TOTAL:", "Summe", "Grand total"])
def test_a_total_is_no_mast(tmp_path, label):
    scenario = load(tmp_path, f"site,x,y\nTotalEnergies,920,770\nB,1560,90\n{label},2480,860\n")
    assert scenario.layout.site == ("TotalEnergies", "B")
    assert warned(scenario, "line 4 is taken as a total")


def test_rows_cannot_vanish_as_comments_or_above_the_header(tmp_path):
    scenario = load(tmp_path, "Z,7,7,\nsite,x,y,height_m\n# masts\n#12,5,5\nB,9,9,30\n")
    assert scenario.layout.site == ("#12", "B")
    assert warned(scenario, "above its header are left out (1)")


def test_unread_columns_are_named_in_the_result(tmp_path):
    scenario = load(tmp_path, "site,x,y,Neigung,,\nA,0,0,4,north,\n").replace(
        ends((0, 90), (90, 90))
    )
    assert warned(plan(scenario), "not read: 'Neigung', 'column 5'.")
    assert not warned(load(tmp_path, export([("LTE", 3, 999, 0, 0)])), "not read")


@pytest.mark.parametrize(
    "text",
    [
        "x,y,Height (ft AGL)\n0,0,100\n",
        "x,y,height_ft_agl\n0,0,100\n",
        "x,y,height_ft\nm,m,feet\n0,0,100\n",
        "x,y,Height [cm]\n0,0,3048\n",
        "site,x,y,height\n-,m,m,(ft)\nA,0,0,100\n",
    ],
)
def test_a_unit_counts_wherever_the_header_puts_it(tmp_path, text):
    assert load(tmp_path, text).layout.column("height_m") == pytest.approx([30.48])


def test_two_units_for_a_column_are_refused(tmp_path):
    with pytest.raises(InputError, match="keep one unit"):
        load(tmp_path, "x,y,height_m\nm,m,ft\n0,0,100\n")


NOTATIONS = [
    "{d}°{m}'{s:.2f}\"{h}",
    "{h}{d}° {m}\u2032 {s:.2f}\u2033",
    "{d} {m} {s:.2f} {h}",
    "{d}:{m:02}:{s:05.2f}{h}",
    "{d}-{m:02}-{s:05.2f}{h}",
    "{d:02}{m:02}{s:05.2f}{h}",
    "{d}{h}{m:02}'{s:05.2f}\"",
    "{d}{h}{m:02}{hundredths:04}",
    "{sign}{d}°{m}'{s:.2f}\"",
    "{h} {d} {decimal_minutes:.5f}",
    "{size:.7f}° {h}",
]


@given(st.floats(-80, 80), st.floats(-179, 179), st.sampled_from(NOTATIONS))
@example(10.0, 0.5, "{d}{h}{m:02}{hundredths:04}")
@pytest.mark.slow
def test_any_notation_of_degrees_gives_the_place(tmp_path_factory, lat, lon, form):
    def written(degrees, letters):
        d, m, s = dms(degrees)
        more = {"hundredths": round(s * 100), "decimal_minutes": m + s / 60, "size": abs(degrees)}
        return form.format(d=d, m=m, s=s, h=letters[degrees < 0], sign="-" * (degrees < 0), **more)

    lat = math.copysign(max(abs(lat), 0.001), lat)  # 0, 0 means "unknown"
    text = f"lat;lon\n{written(lat, 'NS')};{written(lon, 'EW')}\n"
    file = write(tmp_path_factory.mktemp("t") / "t.csv", text)
    scenario = Scenario.from_dict({"origin": {"lat": lat, "lon": lon}, "layout.file": file})
    assert np.abs(places_m(scenario)).max() < 0.2  # half of 0.01 seconds


def rows(title, form):
    return f"site;{title}\n" + "".join(
        f"{name};{form(lon, lat)}\n" for name, lon, lat in (("a", LON, LAT), ("b", LON_2, LAT_2))
    )


@pytest.mark.parametrize(
    "text",
    [
        rows("geom", "POINT ({} {})".format),
        rows("WKT", "SRID=4326;POINT Z({} {} 40)".format).replace(";", "\t").replace("6\tP", "6;P"),
        rows("geo_point_2d", "{1}, {0}".format),
        rows("Location", "({1},{0})".format),
        rows("lng_lat", "{} {}".format),
        rows("geo_shape", lambda *at: {"type": "Point", "coordinates": list(at)}),
        rows("point", lambda lon, lat: {"lon": lon, "lat": lat}),
        rows("Long. (ETRS89);Lat. (ETRS89)", "{};{}".format),
        rows("X;Y", "{};{}".format),
        rows(
            "Position", lambda *at: "{3}°{4}'{5}\"N {0}°{1}'{2}\"E".format(*dms(at[0]), *dms(at[1]))
        ),
        rows(
            "lat_deg;lat_min;lat_sec;lat_dir;LongDegrees;LongMinutes;LongSeconds",
            lambda lon, lat: ";".join(map(str, [*dms(lat), "N", *dms(lon)])),
        ),
        rows("lat_rad;lon_rad", lambda lon, lat: f"{math.radians(lat)};{math.radians(lon)}"),
        rows("lat;lon", "{1};{0}".format).replace(";", "   "),
    ],
)
def test_positions_are_read_however_they_are_tabulated(tmp_path, text):
    scenario = load(tmp_path, text)
    assert_placed(scenario, 0.2)
    assert scenario.layout.site == ("a", "b")
    assert not warned(scenario, "not read")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("26°43'E;58°22'N", "swapped"),
        ("58°22'N;26°43'O", "write E or W"),
        ("58°72'N;26°43'E", "from 0 to 60"),
        ("-58°22'N;26°43'E", "disagree"),
        ("6473000;659000", "layout.crs"),
    ],
)
def test_a_doubtful_angle_is_refused(tmp_path, cells, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, f"lat;lon\n{cells}\n")


@pytest.mark.parametrize("code", [32635, 3301, 4230])  # UTM; northing first; another datum
@pytest.mark.parametrize("form", ["x,y\n{},{}\n{},{}", "id,wkt\na,POINT({} {})\nb,POINT({} {})"])
def test_a_stated_system_places_the_masts(tmp_path, code, form):
    assert_placed(load(tmp_path, form.format(*in_grid(code).ravel()), crs=f"EPSG:{code}"), 0.02)


def test_a_grid_without_its_system_is_refused_with_the_setting(tmp_path):
    scenario = load(tmp_path, "x,y\n{},{}\n{},{}".format(*in_grid(32635).ravel()))
    with pytest.raises(InputError, match=r"layout\.crs"):
        plan(scenario, ends((0, 0), (90, 0)))
    with pytest.raises(InputError, match="known system"):
        load(tmp_path, "x,y\n1,2\n", crs="Estonian")


def test_geojson_brings_its_own_system_and_may_hold_multipoints(tmp_path):
    geometry = {"type": "MultiPoint", "coordinates": in_grid(3301).tolist()}
    document = {
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3301"}},
        "features": [{"properties": {"X": 1, "Latitude": 2}, "geometry": geometry}],
    }
    scenario = load(tmp_path, document, "t.geojson", crs="EPSG:32635")
    assert_placed(scenario)
    assert warned(scenario, "layout.crs is not used")


def gis_file(path, layer=None, heights_m=(31.5, np.nan)):
    shapes = shapely.to_wkb(shapely.points(in_grid(3301)))
    fields = [np.array(["Tõrva", "B"], object), np.array(heights_m)]
    options = {"geometry_type": "Point", "crs": "EPSG:3301", "layer": layer}
    pyogrio.raw.write(str(path), shapes, fields, ["site", "height_m"], **options)
    return path


def loaded(path, **layout):
    return Scenario.from_dict({"origin": ORIGIN, "layout": {"file": path, **layout}})


@pytest.mark.parametrize("name", ["t.shp", "t.gpkg", "t.zip"])
@pytest.mark.slow
def test_gis_files_are_read_with_their_system(tmp_path, name):
    path = gis_file(tmp_path / name.replace("zip", "shp"))
    if name == "t.zip":
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(path := tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"masts/{part.name}")
    assert_placed(scenario := loaded(path))
    assert scenario.layout.site == ("Tõrva", "B")
    np.testing.assert_equal(scenario.layout.column("height_m"), [31.5, np.nan])


def test_other_layers_are_named_and_can_be_chosen(tmp_path):
    gis_file(path := tmp_path / "t.gpkg", "lte")
    gis_file(path, "nr", (12.0, 12.0))
    assert warned(loaded(path), "not 'nr': choose with layout.sheet")
    assert loaded(path, sheet="NR").layout.column("height_m").tolist() == [12, 12]


def test_a_shapefile_needs_its_parts_and_its_library(tmp_path, monkeypatch):
    path = gis_file(tmp_path / "t.shp")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pyogrio", None)
        with pytest.raises(MissingDependencyError, match="pip install pyogrio"):
            loaded(path)
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"t\.dbf is missing"):
        loaded(path)


def test_other_sheets_are_named_and_can_be_chosen(tmp_path):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name in ("North", "South"):
        for row in (["site", "x", "y"], [name, 1, 2]):
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(buffer)
    first = load(tmp_path, buffer.getvalue(), "t.xlsx")
    assert first.layout.site == ("North",)
    assert warned(first, "not 'South': choose with layout.sheet")
    for sheet in ("south", 3):
        chosen = first.replace({"layout.sheet": sheet})
        assert (chosen.layout.site, chosen.warnings) == (("South",), [])
    with pytest.raises(InputError, match="one of 'Sheet', 'North', 'South'"):
        first.replace({"layout.sheet": "East"})


@pytest.mark.parametrize("header", ["", "Nimi,Laius,Pikkus,Kõrgus\n"])
def test_columns_can_be_named_by_their_number(tmp_path, header):
    text = f"{header}a,{LAT},{LON},100\nb,{LAT_2},{LON_2},100\n"
    scenario = load(tmp_path, text, columns={"site": 1, "lat": 2, "lon": 3, "height_ft": 4})
    assert_placed(scenario)
    assert scenario.layout.column("height_m") == pytest.approx([30.48] * 2)


@pytest.mark.parametrize("title", ["company", "Carrier", "Netzbetreiber", "MNO"])
def test_operators_never_merge(tmp_path, title):
    with pytest.raises(InputError, match=r"mixes operators.*North.*South"):
        load(tmp_path, f"{title},x,y\nNorth,0,0\nSouth,500,0\n")


@pytest.mark.parametrize(
    ("titles", "cells", "column", "expected"),
    [
        ("Mechanical Tilt,Electrical Tilt", "6,2", "downtilt_deg", 8),
        ("M-Tilt,E-Tilt,Total tilt", "6,2,8", "downtilt_deg", 8),
        ("mech_tilt,elec_tilt", ",2", "downtilt_deg", 2),
        ("EARFCN", "6300", "carrier_mhz", 806),  # band 20 begins at 6150, with 791 MHz
        ("DL EARFCN", "300", "carrier_mhz", 2140),
        ("EARFCN,NR-ARFCN", ",636666", "carrier_mhz", 3549.99),
    ],
)
def test_a_cell_plans_columns_are_understood(tmp_path, titles, cells, column, expected):
    scenario = load(tmp_path, f"x,y,{titles}\n0,0,{cells}\n")
    assert scenario.layout.column(column) == pytest.approx([expected])
    assert scenario.warnings == []


@pytest.mark.parametrize(
    ("title", "values", "words"),
    [
        ("Height(m)", (612, 640, 598), "above sea level"),
        ("Freq", (6300, 1850, 300), "layout.columns.earfcn"),
        ("tilt", (-4, -6, 0), "points the antennas up"),
        ("azimuth", (0, 2.09, 4.19), "rad"),
        ("power_dbm", (63, 62, 63), "eirp_dbm"),
    ],
)
def test_values_that_belie_their_title_are_a_warning(tmp_path, title, values, words):
    text = f"x,y,{title}\n" + "".join(f"{n}00,0,{value}\n" for n, value in enumerate(values))
    assert warned(load(tmp_path, text), words)


def test_placeholder_cells_are_skipped_and_distant_ones_never_merge(tmp_path):
    cells = [(2**31 - 1, -20_000), (2**31 - 1, 20_000), (1280, 0), (1281, 100), (1282, 9000)]
    scenario = load(tmp_path, export([("LTE", 3, cell, x_m, 0) for cell, x_m in cells]))
    assert scenario.layout.x_m == pytest.approx([50, 9000], abs=0.01)
    assert warned(scenario, "2 with a placeholder")


def test_a_surveyed_cell_places_its_site(tmp_path):
    text = export([("LTE", 3, 1280 + n, x_m, 0) for n, x_m in enumerate((700, 0, 100))])
    scenario = load(tmp_path, text.replace("1000,3,1,", "1000,3,0,", 1))
    assert scenario.layout.x_m == pytest.approx([700], abs=0.01)


def test_scattered_points_in_whole_metres_fall_into_the_areas_tiles(tmp_path):
    points = np.random.default_rng(0).integers(0, 400, (1500, 2))
    file = write(tmp_path / "c.csv", "x,y,sinr_db\n" + "".join(f"{x},{y},10\n" for x, y in points))
    settings = {"coverage.file": file, "area.step_m": 50, **ends((50, 50), (350, 350))}
    result = plan(Scenario.from_dict(settings))
    assert (result.status, result.outage_ratio) == ("ok", 0)


def test_a_zipped_register_is_read_as_it_came(tmp_path):
    titles = "X_ITM,Y_ITM,structure_height,tx_ant_height,tx_ant_azimuth,tx_ant_elevation_angle"
    scenario = load(tmp_path, packed("r.csv", f"{titles}\n1,2,58,51,70,-2\n"), "t.zip")
    names = "x_m", "height_m", "azimuth_deg", "downtilt_deg"
    assert [scenario.layout.column(name)[0] for name in names] == [1, 51, 70, 2]


def packed(member, text="x"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(member, text)
    return buffer.getvalue()


@pytest.mark.parametrize("key", ["layout.file", "obstacles.file", "coverage.file"])
@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("t.csv", b"%PDF-1.7\n\xe2\xe3\0\0", "not read here: export it as CSV"),
        ("t.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "not read here: export it as CSV"),
        ("t.ods", packed("content.xml"), "not read here: export it as CSV"),
        ("t.zip", packed("masts.dwg"), "holds 0 tables"),
        ("t.geojson", "<!DOCTYPE html><html>Sign in</html>", "root 'html'"),
        ("t.json", {"spatialReference": {"wkid": 4326}, "fields": []}, "not GeoJSON"),
        ("t.json", [{"lat": 1, "lon": 2}], "not GeoJSON"),
    ],
)
def test_a_format_that_is_not_read_is_refused(tmp_path, key, name, content, words):
    with pytest.raises(InputError, match=words):
        Scenario.from_dict({"origin": ORIGIN, key: write(tmp_path / name, content)})


def checked(folder, text):
    return Planner(open_sky((0, 0), (900, 0))).check(write(folder / "r.csv", text))


@pytest.mark.parametrize(
    ("title", "value"), [("altitude_agl_m", 250), ("AGL height", 250), ("Alt (ft AGL)", 820.21)]
)
def test_a_route_is_judged_at_the_height_of_its_column(tmp_path, title, value):
    result = checked(tmp_path, f"x,y,{title}\n0,0,{value}\n900,0,{value}\n")
    assert result.max_height_m == pytest.approx(250, abs=0.01)


@pytest.mark.parametrize("title", ["flight_alt", "Flughöhe", "kõrgus", "elevation", "h", ""])
def test_a_route_with_an_unread_column_that_may_be_its_height_is_refused(tmp_path, title):
    with pytest.raises(InputError, match="may be the route's height"):
        checked(tmp_path, f"x,y,{title}\n0,0,250\n900,0,250\n")


def test_a_routes_other_columns_are_named(tmp_path):
    rows = "".join(f"{n},{n * 200},0,90,mill\n" for n in range(5))
    result = checked(tmp_path, f",x,y,heading,note\n{rows}")
    assert warned(result, "not read: 'column 1', 'heading', 'note'")


def test_two_heights_that_disagree_are_refused(tmp_path):
    with pytest.raises(InputError, match="200 m apart"):
        checked(tmp_path, "x,y,z,agl_m\n0,0,50,250\n900,0,50,250\n")


def test_a_routes_x_and_y_in_degrees_are_refused(tmp_path):
    with pytest.raises(InputError, match="look like degrees"):
        checked(tmp_path, f"x,y\n{LON},{LAT}\n{LON_2},{LAT_2}\n")


@pytest.mark.parametrize(("title", "flags"), [("tx_ant_omni_indicator", "ND"), ("Omni", "YN")])
def test_an_antenna_flagged_as_omnidirectional_is_no_sector(tmp_path, title, flags):
    text = f"x,y,azimuth,beamwidth,{title}\n0,0,,,{flags[0]}\n900,0,0,,{flags[1]}\n"
    layout = load(tmp_path, text).layout
    assert layout.column("beamwidth_deg") == pytest.approx([360, float("nan")], nan_ok=True)
    assert layout.column("azimuth_deg").tolist() == [0, 0]  # one cell, and not three
    with pytest.raises(InputError, match=r"line 4: .* give yes or no"):
        load(tmp_path, text + "500,0,0,,perhaps\n")


def test_a_beamwidth_of_360_is_one_cell_without_an_azimuth_too(tmp_path):
    scenario = load(tmp_path, "site,x,y,beamwidth\nOmni,0,0,360\nWhole,900,0,\n")
    names = Planner(scenario.replace({"area.step_m": 100})).coverage().cell_names
    assert [name.split("/")[0] for name in names] == ["Omni", "Whole", "Whole", "Whole"]


def test_a_placeholder_for_a_beamwidth_does_not_refuse_a_register(tmp_path):
    text = "x,y,azimuth,beamwidth\n0,0,0,1.0\n500,0,0,0\n900,0,0,70\n"
    scenario, nan = load(tmp_path, text), float("nan")
    assert scenario.layout.column("beamwidth_deg") == pytest.approx([nan, nan, 70], nan_ok=True)
    assert warned(scenario, "taken as not stated (2)")
    with pytest.raises(InputError, match="from 5 to 360"):
        load(tmp_path, text.replace("1.0", "1.13"))  # radians


def test_a_repeated_sector_that_differs_is_a_warning(tmp_path):
    text = "site,x,y,azimuth,power_dbm,height\nA,0,0,0,46,30\nA,0,0,0,46,\nB,900,0,0,40,30\n"
    assert not warned(load(tmp_path, text), "Its first row stands")
    scenario = load(tmp_path, text + "B,900,0,360,52,30\n")
    assert scenario.layout.column("power_dbm").tolist() == [46, 40]
    assert warned(scenario, "another power_dbm (1, as at site 'B')")


def test_an_unclosed_quote_refuses_a_route_and_a_batch_too(tmp_path):
    with pytest.raises(InputError, match="line 3 opens a quote"):
        checked(tmp_path, 'x,y,note\n0,0,a\n400,0,"b\n900,0,c\n')
    with pytest.raises(InputError, match="line 2 opens a quote"):
        read_missions(write(tmp_path / "m.csv", 'goal_x,goal_y,id\n400,0,"a\n900,0,b\n'), None)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_table_longer_than_the_sample_keeps_its_letters(tmp_path, encoding):
    text = "name,x,y\n" + f"{'é' * 150},1,2\n" * 30_000
    places, _ = read_places(write(tmp_path / "a.csv", text.encode(encoding)), None)
    assert {place.name for place in places} == {"é" * 150}
