import json
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tidewright.engine.core.figures import Axis, Figure, Image, Series
from tidewright.engine.outputs.export.geojson import write_geojson
from tidewright.engine.outputs.export.kml import write_kml


def test_a_turned_map_lands_where_it_should(tmp_path):
    minute = 1852.2  # of latitude, at 45°
    image = Image(np.array([0.0, 10]), np.array([0.0, 10]), np.array([[1, np.nan]] * 2), Axis("U"))
    mark = Series(np.array([minute, np.nan]), np.zeros(2), "Marks", "points", values=np.ones(2))
    figure = Figure("Map", Axis("x"), Axis("y"), [mark], image, origin=(45, 10), x_bearing=0)
    write_geojson(tmp_path / "m.geojson", [figure], {})
    *cells, point = json.loads((tmp_path / "m.geojson").read_text())["features"]
    assert point["geometry"]["coordinates"] == pytest.approx([10, 45 + 1 / 60], abs=1e-6)
    assert [cell["properties"]["U"] for cell in cells] == [1, 1]
    (ring,) = np.array(cells[0]["geometry"]["coordinates"])
    x, y = (ring - ring[0]).T
    assert (ring[0] == ring[-1]).all()
    assert np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) > 0, "anticlockwise"


def test_a_line_is_cut_at_the_antimeridian(tmp_path):
    line = Series(np.array([-2000.0, 2000, 3000]), np.array([-100.0, 100, 100]))
    write_geojson(tmp_path / "m", [Figure("", Axis("x"), Axis("y"), [line], origin=(0, 180))], {})
    west, east = (f["geometry"] for f in json.loads((tmp_path / "m").read_text())["features"])
    assert west["coordinates"][-1] == pytest.approx([180, 0], abs=1e-6)
    assert east["coordinates"][0] == pytest.approx([-180, 0], abs=1e-6)
    assert [len(part["coordinates"]) for part in (west, east)] == [2, 3]


def kml_of(tmp_path, figure, name="Name", notes=()):
    write_kml(tmp_path / "m.kml", [figure], name, notes)
    return ElementTree.parse(tmp_path / "m.kml").find("{http://www.opengis.net/kml/2.2}Document")


def places_of(mark):
    return np.array([p.split(",") for p in mark.findtext(".//{*}coordinates").split()], float)


def test_kml_has_each_cell_and_arrow_in_its_place_and_colour(tmp_path):
    image = Image(np.array([0.0, 10]), np.array([0.0]), np.array([[1.0], [3]]), Axis("U", "m/s"))
    arrow = Series(
        np.array([1852.2]), np.zeros(1), style="arrows", east=np.array([2.0]), north=np.zeros(1)
    )
    figure = Figure("Map", Axis("x"), Axis("y"), [arrow], image, origin=(45, 10), x_bearing=0)
    document = kml_of(tmp_path, figure)
    slow, fast, flow = document.iterfind(".//{*}Placemark")
    colours = {
        f"#{s.get('id')}": s.findtext("{*}PolyStyle/{*}color")
        for s in document.iterfind("{*}Style")
    }
    assert [colours[m.findtext("{*}styleUrl")] for m in (slow, fast)] == ["c0540144", "c025e7fd"]
    assert fast.findtext(".//{*}Data[@name='U (m/s)']/{*}value") == "3"
    assert places_of(slow)[:4].mean(axis=0) == pytest.approx([10, 45], abs=1e-6)
    tail, tip = places_of(flow)[:2]
    assert tail == pytest.approx([10, 45 + 1 / 60], abs=1e-6)
    assert tip - tail == pytest.approx([100 / 78_824, 0], abs=1e-6), "100 m east"
    key = document.findtext("{*}Folder/{*}description")
    assert "1 to 3, purple to yellow" in key and "goes in 50 s" in key


@given(st.text(max_size=20).map(lambda text: f"<b>&]]>{text}\x01"))
@settings(max_examples=25)
def test_text_stays_text_in_kml(tmp_path, text):
    mark = Series(np.zeros(1), np.zeros(1), text, "points", names=(text,))
    figure = Figure(text, Axis("x"), Axis("y"), [mark], caption=text, origin=(45, 10))
    document = kml_of(tmp_path, figure, text, [text])
    assert [name.text[:7] for name in document.iterfind(".//{*}name")] == ["<b>&]]>"] * 3
    for description in document.iterfind(".//{*}description"):
        assert "&lt;b&gt;&amp;]]&gt;" in description.text
        assert "<" not in description.text.replace("<br>", "")


def test_a_large_grid_is_joined_into_few_shapes_that_cover_the_same_ground(tmp_path):
    centres = np.arange(0.5, 120)
    values = np.where(centres < 30, 1.0, 5.0) * np.ones((120, 1))
    values[7, 50:60] = np.nan
    image = Image(centres, centres, values, Axis("U", "m/s"))
    figure = Figure("Map", Axis("x"), Axis("y"), image=image, origin=(0, 10))
    write_geojson(tmp_path / "m.geojson", [figure], {})
    features = json.loads((tmp_path / "m.geojson").read_text())["features"]
    assert len(features) == 241
    cells = {1: 0, 5: 0}
    for each in features:
        height = np.ptp(np.array(each["geometry"]["coordinates"])[0, :, 1]) * 110_574
        cells[each["properties"]["U (m/s)"]] += round(height)
    assert cells == {1: 120 * 30, 5: 120 * 90 - 10}
    marks = kml_of(tmp_path, figure).findall(".//{*}Placemark")
    found = {mark.findtext("{*}name"): len(mark.findall(".//{*}Polygon")) for mark in marks}
    assert found == {"1 to 1 m/s": 120, "5 to 5 m/s": 121}
