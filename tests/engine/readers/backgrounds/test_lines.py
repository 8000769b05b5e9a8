import json
import zipfile

import numpy as np
import pytest
import shapefile
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS
from tidewright.engine import NeedsAnswer, TidewrightError
from tidewright.engine.readers.backgrounds import lines, read_background

PLACES = st.tuples(st.floats(-180, 180), st.floats(-90, 90))
KML = '<?xml version="1.0"?><kml xmlns="http://earth.google.com/kml/2.1"><Folder>{}</Folder></kml>'


def parts_of(background):
    points = np.c_[background.layer.longitude, background.layer.latitude]
    parts = np.split(points, np.flatnonzero(np.isnan(points[:, 0])) + 1)[:-1]
    return [part[:-1] for part in parts]


def write(path, drawn, mark=(1, 2)):
    """Some lines and, where the format can mix them, a mark."""
    if path.suffix == ".shp":
        for old in path.parent.glob(f"{path.stem}.*"):
            old.unlink()
        with shapefile.Writer(path) as writer:
            writer.field("depth", "N")
            writer.line(drawn)
            writer.record(1)
        path.with_suffix(".PRJ").write_text(CRS(4326).to_wkt("WKT1_ESRI"))
    elif path.suffix == ".geojson":
        shapes = {"MultiLineString": drawn, "Point": mark}
        geometries = [{"type": kind, "coordinates": c} for kind, c in shapes.items()]
        features = [
            {"type": "Feature", "properties": {"Name": "Rock & <b>"}, "geometry": geometry}
            for geometry in (*geometries, None)
        ]
        path.write_text(
            json.dumps({"type": "FeatureCollection", "features": features}), "utf-8-sig"
        )
    else:
        texts = ("\n ".join(f"{x!r}, {y!r},0" for x, y in line) for line in drawn)
        body = "".join(f"<LineString><coordinates>{t}</coordinates></LineString>" for t in texts)
        text = KML.format(
            f"<Placemark><MultiGeometry>{body}</MultiGeometry></Placemark><Placemark><name>"
            f"<![CDATA[Rock & <b>]]></name><Point><coordinates>{mark[0]},{mark[1]}</coordinates>"
            "</Point></Placemark>"
        )
        if path.suffix == ".kml":
            path.write_text(text)
        else:
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("doc.kml", text)
    return path


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".kmz", ".shp"])
class TestEachFormat:
    @given(st.lists(st.lists(PLACES, min_size=2, max_size=5), min_size=1, max_size=3))
    @settings(max_examples=12)
    def test_it_gives_back_what_was_written(self, tmp_path, suffix, drawn):
        found = read_background(write(tmp_path / f"a{suffix}", drawn))
        expected = drawn if suffix == ".shp" else [*drawn, [(1, 2)]]
        for part, line in zip(parts_of(found), expected, strict=True):
            np.testing.assert_allclose(part, line, atol=1e-9, rtol=0)
        assert found.layer.names == (() if suffix == ".shp" else ("Rock & <b>",))
        assert not found.cautions

    @given(st.floats(0, 1, exclude_max=True), st.binary(max_size=3), st.booleans())
    @settings(max_examples=40)
    def test_damage_is_survived_or_refused_in_words(self, tmp_path, suffix, share, junk, is_cut):
        path = write(tmp_path / f"a{suffix}", [[(3, 4), (5, 6)]])
        content = path.read_bytes()
        at = int(share * len(content))
        path.write_bytes(content[:at] + junk + (b"" if is_cut else content[at + len(junk) :]))
        try:
            assert all(np.isfinite(part).all() for part in parts_of(read_background(path)))
        except TidewrightError as error:
            assert path.name in str(error)


def test_geojson_polygons_keep_their_holes_and_an_old_crs_is_honoured(tmp_path):
    ring = [[500_000, 0], [500_100, 0], [500_000, 100], [500_000, 0]]
    shape = {"type": "MultiPolygon", "coordinates": [[ring, ring], [ring]]}
    (path := tmp_path / "lease.json").write_text(json.dumps(shape))
    with pytest.raises(NeedsAnswer, match="not places on the earth"):
        read_background(path)
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32610"}}
    path.write_text(json.dumps(shape | {"crs": named}))
    parts = parts_of(read_background(path))
    assert [len(part) for part in parts] == [4, 4, 4]
    assert parts[0][0] == pytest.approx([-123, 0])


def test_a_shapefile_of_marks_has_their_names_and_needs_its_system(tmp_path):
    with shapefile.Writer(tmp_path / "buoys.shp") as writer:
        writer.field("NAME", "C")
        for name, x in ("Cardinal", 500_000), ("Wreck", 500_100):
            writer.pointz(x, 0, -5)
            writer.record(name)
    with pytest.raises(NeedsAnswer, match="EPSG"):
        read_background(tmp_path / "buoys.shp")
    found = read_background(tmp_path / "buoys.shp", "32620")
    assert found.layer.names == ("Cardinal", "Wreck")
    assert found.layer.longitude[found.layer.is_mark][0] == pytest.approx(-63)


def test_what_cannot_be_drawn_is_said(tmp_path, monkeypatch):
    path = tmp_path / "a.kml"
    for text, words in (
        (KML.format("<GroundOverlay/><NetworkLink/>"), "no lines or marks.*images.*links"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "entities"),
    ):
        path.write_text(text)
        with pytest.raises(TidewrightError, match=words):
            read_background(path)
    monkeypatch.setattr(lines, "MOST_POINTS", 2)
    with pytest.raises(TidewrightError, match="has 3 points, and the limit is 2"):
        read_background(write(path, [[(0, 0), (1, 1)]]))
    monkeypatch.setattr(lines, "MOST_BYTES", 2000)
    for suffix, words in (".kml", "kml is too large"), (".kmz", "unpacked, is too large"):
        with pytest.raises(TidewrightError, match=words):
            read_background(write(path.with_suffix(suffix), [[(0, 0)] * 999]))
