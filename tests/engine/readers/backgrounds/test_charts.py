import io
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pyproj import CRS, Transformer
from tidewright.engine import NeedsAnswer, TidewrightError
from tidewright.engine.readers.backgrounds import charts, read_background

PIXELS = np.arange(4 * 6 * 3, dtype=np.uint8).reshape(4, 6, 3)
DEGREES, UTM_10 = {1024: 2, 2048: 4326}, {1024: 1, 3072: 32610}
TIE, SCALE = (0, 0, 0, 520_000, 5_330_000, 0), (10, 10, 0)


def corners(background):
    """The longitude and latitude of the top left and bottom right."""
    chart = background.layer
    return np.array([chart.longitude, chart.latitude])[:, [0, -1], [0, -1]].T


def pixels_of(background):
    return np.asarray(Image.open(io.BytesIO(background.layer.png)))


def with_world_file(folder, text, name="chart.png", world="chart.pgw"):
    Image.fromarray(PIXELS).save(folder / name)
    (folder / world).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def test_the_corners_are_those_that_listgeo_gives_for_a_landsat_scene(write_geotiff):
    """LC80700192015294LGN00, as the geotiff-extents package's page lists it, in larger pixels."""
    scale = (596_730 - 352_500) / 6, (6_630_000 - 6_383_370) / 4, 0
    path = write_geotiff(PIXELS, {1024: 1, 3072: 32605}, (0, 0, 0, 352_500, 6_630_000, 0), scale)
    found = read_background(path)
    expected = [[-155.6275761, 59.7814902], [-151.3822363, 57.5823829]]
    np.testing.assert_allclose(corners(found), expected, atol=1e-6, rtol=0)
    assert (pixels_of(found) == PIXELS).all()
    assert not found.cautions


@pytest.mark.parametrize(("raster_type", "west", "north"), [(1, 10, 50), (2, 9.95, 50.1)])
def test_a_tie_point_is_a_corner_or_a_centre_as_the_file_says(
    write_geotiff, raster_type, west, north
):
    keys = DEGREES | {1025: raster_type}
    expected = [[west, north], [west + 0.6, north - 0.8]]
    matrix = 0.1, 0, 0, 10, 0, -0.2, 0, 50, 0, 0, 0, 0, 0, 0, 0, 1
    for tags in (
        {"tie": (0, 0, 0, 10, 50, 0), "scale": (0.1, 0.2, 0), "compression": "tiff_lzw"},
        {"tie": (2, 1, 0, 10.2, 49.8, 0), "scale": (0.1, 0.2, 0)},
        {"matrix": matrix},
    ):
        found = read_background(write_geotiff(PIXELS, keys, **tags))
        np.testing.assert_allclose(corners(found), expected, atol=1e-9, rtol=0)


@given(
    st.floats(-179, 179),
    st.floats(-80, 80),
    st.floats(1e-5, 1e-2),
    st.floats(0, 6.28),
    st.booleans(),
)
@settings(max_examples=25)
def test_a_world_file_gives_the_centre_of_the_first_pixel(tmp_path, x, y, size, turn, commas):
    across, down = size * np.exp(1j * turn), -2j * size * np.exp(1j * turn)
    text = "\r\n".join(f"{n:.17g}" for n in (across.real, across.imag, down.real, down.imag, x, y))
    path = with_world_file(tmp_path, text.replace(".", ",") if commas else text)
    ends = complex(x, y) + np.array([-0.5 * across - 0.5 * down, 5.5 * across + 3.5 * down])
    found = corners(read_background(path, "4326"))
    np.testing.assert_allclose(found, np.c_[ends.real, ends.imag], atol=1e-9, rtol=0)


def test_the_coordinate_system_is_asked_for_unless_a_file_beside_it_says(tmp_path):
    world = "10\n0\n0\n-10\n500005\n-5\n".encode("utf-16")
    path = with_world_file(tmp_path, world, "Chart.JPG", "chart.JGW")
    with pytest.raises(NeedsAnswer, match=r"Chart\.JPG does not name.*x = 500000") as asked:
        read_background(path)
    assert asked.value.key == "crs"
    for wrong, words in ("utm", "not a known"), ("5703", "not a known"), ("4326", "not places"):
        with pytest.raises(NeedsAnswer, match=words):
            read_background(path, wrong)
    (tmp_path / "Chart.JPG.aux.xml").write_text(f'<P><SRS a="1,2">{CRS(32631).to_wkt()}</SRS></P>')
    assert corners(read_background(path))[0] == pytest.approx([3, 0])
    (tmp_path / "chart.prj").write_text(CRS(32610).to_wkt("WKT1_ESRI"))
    assert corners(read_background(path))[0] == pytest.approx([-123, 0])
    overruled = read_background(path, "EPSG:32611")
    assert corners(overruled)[0] == pytest.approx([-117, 0])
    assert "though the file says WGS 84 / UTM zone 10N" in overruled.cautions[0]


@pytest.mark.parametrize(
    ("keys", "system"),
    [
        ({3075: 7, 3078: 48.1, 3080: -122.0, 3081: 0.0}, "merc +lat_ts=48.1 +lon_0=-122"),
        (
            {3075: 1, 3076: 9003, 3080: -66.0, 3081: 44.0, 3082: 328083.333333, 3092: 0.9999},
            "tmerc +lat_0=44 +lon_0=-66 +k=0.9999 +x_0=100000 +units=us-ft",
        ),
        (
            {3075: 8, 3078: 47.0, 3079: 49.5, 3084: -121.0, 3085: 46.0, 3086: 4000.0},
            "lcc +lat_1=47 +lat_2=49.5 +lat_0=46 +lon_0=-121 +x_0=4000",
        ),
    ],
)
def test_a_projection_that_is_spelt_out_is_read(write_geotiff, keys, system):
    """The keys are those that GDAL 3.10 writes for each system."""
    keys = {1024: 1, 2048: 32767, 2050: 6326, 3072: 32767, 3076: 9001} | keys
    found = read_background(write_geotiff(PIXELS, keys, (0, 0, 0, 30_000, 90_000, 0), SCALE))
    inverse = Transformer.from_crs(f"+proj={system} +datum=WGS84", 4326, always_xy=True)
    assert corners(found)[0] == pytest.approx(inverse.transform(30_000, 90_000), abs=1e-8)


def test_an_old_datum_is_shifted_and_an_unknown_one_is_doubted(write_geotiff):
    tie, scale = (0, 0, 0, 0, 51.4778, 0), (1e-4, 1e-4, 0)
    path = write_geotiff(PIXELS, {1024: 2, 2048: 4277}, tie, scale)
    west = corners(read_background(path))[0, 0] * 111_320 * np.cos(np.radians(51.48))
    assert -120 < west < -100, "at Greenwich, the British grid's meridian lies west of GPS's"
    assert "few hundred metres" in read_background(path, "+proj=longlat +ellps=intl").cautions[-1]


def test_a_grid_of_depths_is_grey_and_clear_where_it_has_none(write_geotiff):
    depths = np.float32([[-40, -20, np.nan], [0, -20, -20]])
    shown = pixels_of(read_background(write_geotiff(depths, UTM_10, TIE, SCALE)))
    assert shown[0, 0, 0] < shown[0, 1, 0] < shown[1, 0, 0]
    assert shown[..., 3].tolist() == [[255, 255, 0], [255, 255, 255]]


def test_a_large_chart_is_reduced_and_covers_the_same_ground(write_geotiff, monkeypatch):
    pixels = np.zeros((700, 300), np.uint8)
    pixels[490:, 210:] = 255
    path = write_geotiff(pixels, UTM_10, TIE, SCALE)
    whole = read_background(path)
    monkeypatch.setattr(charts, "MOST_KEPT_PIXELS", 70_000)
    reduced = read_background(path)
    assert "173 × 404 pixels of 17.3 m, reduced from 300 × 700" in reduced.about
    assert (corners(reduced) == corners(whole)).all()
    white = pixels_of(reduced)[..., 0] / 255
    assert (white[:, -1].mean(), white[-1].mean()) == pytest.approx((0.3, 0.3), abs=0.003)


def test_a_huge_chart_is_refused_from_its_header(tmp_path):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 60_000, 40_000, 8, 2, 0, 0, 0))
    (tmp_path / "big.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", b"none"))
    with pytest.raises(TidewrightError, match=r"60,000 × 40,000 pixels.*limit is 160 million"):
        read_background(tmp_path / "big.png")


def test_each_kind_of_bad_chart_is_named(tmp_path, write_geotiff):
    Image.fromarray(PIXELS).save(tmp_path / "scan.png")
    (tmp_path / "words.tif").write_text("<html>Not found</html>")
    (tmp_path / "empty.tif").touch()
    noise = np.random.default_rng(0).integers(0, 255, (99, 99), np.uint8)
    cut = write_geotiff(noise, UTM_10, TIE, SCALE, name="cut.tif")
    cut.write_bytes(cut.read_bytes()[:5000])
    for path, words in (
        (tmp_path / "scan.png", r"scan\.png is not georeferenced.*scan\.pgw"),
        (tmp_path / "words.tif", r"words\.tif cannot be read as an image"),
        (cut, r"cut\.tif cannot be read as an image"),
        (tmp_path / "empty.tif", "is empty"),
        (tmp_path / "absent.tif", r"Cannot read .*absent\.tif"),
        (tmp_path / "chart.kap", "not a kind of chart"),
        (with_world_file(tmp_path, "1\n0\n0\n-1\n5"), r"chart\.pgw is not a world file"),
        (write_geotiff(PIXELS, UTM_10, TIE * 3, name="a.tif"), "only by control points"),
        (write_geotiff(PIXELS, UTM_10, TIE, (0, 0, 0), name="b.tif"), "no size"),
        (write_geotiff(PIXELS, DEGREES, (0,) * 6, (9, 9, 0), name="c.tif"), "limit is 2,000 km"),
    ):
        with pytest.raises(TidewrightError, match=words):
            read_background(path)


@given(st.lists(st.tuples(st.integers(0, 330), st.integers(0, 255)), min_size=1, max_size=4))
@settings(max_examples=80)
def test_a_damaged_geotiff_is_read_or_refused_in_words(write_geotiff, damage):
    path = write_geotiff(PIXELS, UTM_10 | {3076: 9001}, TIE, SCALE)
    content = bytearray(path.read_bytes())
    for place, byte in damage:
        content[place] = byte
    path.write_bytes(content)
    try:
        assert np.isfinite(corners(read_background(path))).all()
    except TidewrightError as error:
        assert "chart.tif" in str(error)
