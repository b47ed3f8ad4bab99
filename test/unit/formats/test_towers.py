import gzip
import io

import numpy as np
import openpyxl
import pytest
from builders import ORIGIN, ends, lon_lat, plan, write
from hypothesis import given
from hypothesis import strategies as st

from cargouav_planner import InputError, Scenario

CLEAN = (
    "site,x,y,height_m,azimuth_deg\nTõrva,10.5,-20.25,30,0\nTõrva,10.5,-20.25,30,120\n"
    "B,900.5,40,25.5,240\n"
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def load(folder, content, name="t.csv", **layout):
    return Scenario.from_dict(
        {"origin": ORIGIN, "layout": {"file": write(folder / name, content), **layout}}
    )


def workbook(text):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Register of masts"])
    sheet = book.create_sheet()
    for row in (line.split(",") for line in text.splitlines()):
        sheet.append([cell if cell[0].isalpha() else float(cell) for cell in row])
    book.save(buffer)
    return buffer.getvalue()


SAVED = {
    "semicolons.csv": SEMICOLONS,
    "sep.csv": "sep=;\n" + SEMICOLONS,
    "title.csv": "Masts, as of May\n\n" + CLEAN,
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "utf16.tsv": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows.csv": SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
    "empty_rows.csv": CLEAN.replace("\nB", "\n\n,,,,\nB") + "\n\n",
    "north.csv": CLEAN.replace(",0\n", ",360\n"),
    "titles.csv": CLEAN.replace(
        "site,x,y,height_m,azimuth_deg", "Site ID, X (m) ,Y [m],Antenna Height (m),AZIMUTH°"
    ),
    "twice.csv": CLEAN + "B,900.5,40,25.5,240\n",
    "packed.csv.gz": gzip.compress(CLEAN.encode()),
    "book.xlsx": workbook(CLEAN),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_gives_the_same_layout_however_it_was_saved(tmp_path, name):
    clean = load(tmp_path, CLEAN).layout
    assert (clean.site, clean.y_m.tolist()) == (("Tõrva", "Tõrva", "B"), [-20.25, -20.25, 40])
    assert load(tmp_path, SAVED[name], name).layout.hash == clean.hash


@given(
    st.lists(st.tuples(*[st.integers(-999_999, 999_999)] * 2), min_size=1, max_size=8, unique=True),
    st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
@pytest.mark.slow
def test_any_dialect_keeps_the_numbers(tmp_path_factory, points_cm, marks, encoding, newline):
    rows = [
        "site x y",
        *(f"é{n} {x / 100:.2f} {y / 100:.2f}" for n, (x, y) in enumerate(points_cm)),
    ]
    text = newline.join(rows).replace(".", marks[1]).replace(" ", marks[0])
    layout = load(tmp_path_factory.mktemp("t"), text.encode(encoding)).layout
    assert np.column_stack([layout.x_m, layout.y_m]) * 100 == pytest.approx(np.array(points_cm))
    assert layout.site[0] == "é0"


@pytest.mark.parametrize(
    ("title", "value", "column", "expected"),
    [
        ("power_w", 40, "power_dbm", 46.02),
        ("Tx Power (dBW)", 16, "power_dbm", 46),
        ("erp_dbw", 31, "eirp_dbm", 63.15),
        ("EIRP [kW]", 2, "eirp_dbm", 63.01),
        ("frequency_hz", 7.73e8, "carrier_mhz", 773),
        ("Frequency", 1.8, "carrier_mhz", 1800),
        ("height (ft)", 100, "height_m", 30.48),
        ("gain_dbd", 15, "gain_dbi", 17.15),
    ],
)
def test_units_are_converted(tmp_path, title, value, column, expected):
    layout = load(tmp_path, f"x,y,{title}\n0,0,{value}\n").layout
    assert layout.column(column)[0] == pytest.approx(expected, abs=0.01)


def test_other_spellings_are_mapped_by_the_user(tmp_path):
    columns = {"site": "Nimi", "x": "Ida", "y": "Põhi", "power_w": "power"}
    layout = load(tmp_path, "Nimi,Ida,Põhi,power\nA,1,2,10\n", columns=columns).layout
    assert (layout.site, layout.x_m[0], layout.column("power_dbm")[0]) == (("A",), 1, 40)


def export(
    cells,
    header="radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal\n",
):
    """Cells are (radio, net, identity, x, y)."""
    places = lon_lat([cell[3:] for cell in cells])
    rows = (
        f"{r},248,{net},7,{n},,{lon},{lat},1000,3,1,0,0,0\n"
        for (r, net, n, *_), (lon, lat) in zip(cells, places, strict=True)
    )
    return header + "".join(rows)


CELLS = [("LTE", 3, 256 * 5 + n, x_m, 0) for n, x_m in enumerate((0, 100, 900))] + [
    ("LTE", 3, 256 * 6, 0, 2000)
]


def test_a_row_without_coordinates_is_skipped_and_counted(tmp_path):
    scenario = load(tmp_path, export(CELLS) + "LTE,248,3,7,99999,,,,1000,3,1,0,0,0\n")
    assert scenario.layout.site == ("5", "6")
    assert "1 without coordinates" in scenario.warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "",
        "radio,mcc,mnc,lac,cid,psc,lon,lat,range,samples,changeable,created,updated,averageSignal\n",
    ],
)
def test_either_header_or_none_gives_one_layout(tmp_path, header):
    assert (
        load(tmp_path, export(CELLS, header)).layout.hash
        == load(tmp_path, export(CELLS)).layout.hash
    )


def test_cells_merge_at_their_median_and_operators_must_be_chosen(tmp_path):
    mixed = export([*CELLS, ("LTE", 1, 77, 50, 50)])
    with pytest.raises(InputError, match=r"net 3 \(4 rows\).*net 1 \(1 row\).*layout\.net"):
        load(tmp_path, mixed)
    layout = load(tmp_path, mixed, net=3).layout
    assert np.column_stack([layout.x_m, layout.y_m]) == pytest.approx(
        np.array([(100, 0), (0, 2000)]), abs=1e-3
    )
    with pytest.raises(InputError, match="choose from net 3"):
        load(tmp_path, mixed, net=9)


def test_swapped_coordinates_are_bad_input(tmp_path):
    with pytest.raises(InputError, match="swapped"):
        load(tmp_path, export(CELLS).replace("lon,lat", "lat,lon"))
    swapped = {"lat": ORIGIN["lon"], "lon": ORIGIN["lat"]}
    with pytest.raises(InputError, match="swapped"):
        plan(load(tmp_path, export(CELLS)), {"mission": {"start": swapped, "goal": swapped}})


def test_technologies_and_carriers_filter(tmp_path):
    mixed = export([*CELLS, ("GSM", 3, 12, 700, 700)])
    assert any("LTE was assumed" in line for line in load(tmp_path, mixed).warnings)
    assert load(tmp_path, mixed, technology="2g").layout.site == ("12",)
    assert load(
        tmp_path, "site,x,y,carrier_mhz\nA,0,0,800\nB,9,9,1800\n", carrier_mhz=800
    ).layout.site == ("A",)


def test_geojson_points_are_towers(tmp_path):
    (place,) = lon_lat([(300, 400)])
    feature = {
        "type": "Feature",
        "properties": {"name": "A", "height": 31.125},
        "geometry": {"type": "Point", "coordinates": place},
    }
    layout = load(
        tmp_path, {"type": "FeatureCollection", "features": [feature]}, "t.geojson"
    ).layout
    assert (layout.x_m[0], layout.y_m[0], layout.column("height_m")[0]) == pytest.approx(
        (300, 400, 31.125)
    )


def test_what_the_layout_leaves_open_is_assumed(tmp_path):
    scenario = load(tmp_path, CLEAN).replace({**ends((0, 0), (90, 0)), "radio.power_dbm": 40})
    assumed = plan(scenario).assumed
    assert (assumed["radio.downtilt_deg"], assumed["radio.carrier_mhz"]) == (6, 2000)
    assert not assumed.keys() & {"radio.power_dbm", "radio.height_m"}


BAD = {
    "give a plain decimal": "x,y\n0,0\n1,east\n",
    "line 2: y is 'inf'": "x,y\n0,inf\n",
    "lat is 'inf'": "lat,lon\n58.37,26.72\ninf,26.72\n",
    "height_m is '-5'": "x,y,height_m\n0,0,-5\n",
    "has 4 fields": "x,y\n1,5,2,5\n",
    "decimal or for thousands": 'x,y\n"1,250",3\n',
    "W, dBm or dBW": "x,y,power\n0,0,40\n",
    "both give x": "x,X,y\n0,0,0\n",
    "no header": "a,b\n1,2\n",
    "no sites": "x,y\n",
    "km apart": "site,x,y\nA,0,0\nA,5000,0\n",
    "cut off": gzip.compress(CLEAN.encode() * 50)[:-20],
    "limit of 100,000 rows": "x,y\n" + "1,2\n" * 100_001,
    "longer than the limit": gzip.compress(b"x,y\n" + b"1" * 9_000_000),
}


@pytest.mark.parametrize("words", BAD)
@pytest.mark.slow
def test_a_bad_file_is_named_with_its_cause(tmp_path, words):
    with pytest.raises(InputError, match=f"t.csv: .*{words}"):
        load(tmp_path, BAD[words])


@pytest.mark.parametrize(
    ("name", "origin", "layout", "sites", "rows"),
    [
        ("opencellid_tartu_net3_lte.csv", (58.37, 26.72), {}, 74, 74),
        ("opencellid_tartu.geojson", (58.37, 26.72), {"net": 3, "technology": "LTE"}, 74, 74),
        ("anatel_lavras_vivo_lte.csv", (-21.245, -45.0), {}, 11, 111 - 24),
        ("antenneregister_enschede_kpn_n28.csv", (52.22, 6.89), {}, 31, 93),
    ],
)
@pytest.mark.slow
def test_real_tower_lists_plan_as_they_are(shared, name, origin, layout, sites, rows):
    settings = {"origin": {"lat": origin[0], "lon": origin[1]}, **ends((-900, -700), (900, 700))}
    scenario = Scenario.from_dict(
        {**settings, "layout": {"file": shared / "data/towers" / name, **layout}}
    )
    assert (len(set(scenario.layout.site)), len(scenario.layout)) == (sites, rows)
    assert plan(scenario, {"limits.outage_ratio": 0.3}).ok


def test_a_real_export_reads_alike_packed_and_headerless(shared):
    def berlin(name, **filters):
        layout = {"file": shared / "data/towers" / name, **filters}
        return Scenario.from_dict({"origin": {"lat": 52.52, "lon": 13.3}, "layout": layout}).layout

    with pytest.raises(InputError, match="mixes operators"):
        berlin("opencellid_export_with_header.csv.gz")
    assert (
        berlin("opencellid_export_with_header.csv.gz", net=2).hash
        == berlin("opencellid_export_header_removed.csv", net=2).hash
    )
