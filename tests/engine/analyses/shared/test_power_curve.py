import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.analyses.shared.turbines.power_curve import read_curve, typed_curve
from tidewright.engine.core.errors import TidewrightError

CURVE = np.array([[1, 0], [2, 250.5], [2.5, 600]])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("1,0\n2,250.5\n2.5,600", "utf-8"),
        ("Speed (m/s),Power (kW),\r\n1,0,\r\n2,250.5,\r\n2.5,600,\r\n,,\r\n", "utf-8-sig"),
        ("Vitesse;Puissance (kW)\n1;0\n2;250,5\n2,5;600\n", "cp1252"),
        ("My turbine\nU\tP\ncm/s\tMW\n100\t0\n200\t0.2505\n250\t0.6\n", "utf-16"),
        ("power_W,Cp,rotor speed (rpm),speed\n0,0,0,1\n250500,0.3,9,2\n6e5,0.3,11,2.5", "utf-8"),
        ("# note\nspeed (m/s)  power (MW)\n 2.5  0.6\n 2  0.2505\n 1  0\n", "utf-8"),
        ("U P\n(cm/s) (MW)\n100 0\n200 0.2505\n250 0.6\n", "utf-8"),
    ],
)
def test_curves_read_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "c.csv").write_bytes(text.encode(encoding))
    np.testing.assert_allclose(read_curve(tmp_path / "c.csv"), CURVE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no power curve"),
        ("1,0,3\n2,250,4", "which columns"),
        ("speed,Cp\n1,0.3\n2,0.4", "which columns"),
        ("1,0\n2,n/a\n3,600", "not a speed and a power"),
        ("1,0\n2,0.25 MW\n3,600", "not a speed and a power"),
        ("1,0\n2,1,200", "not a speed and a power"),
        ('1,0\n3,"1,200"', "thousands"),
        ("1,0\n3,600\n2,250", "out of order"),
        ("0,1\n250,2", "order and the units"),
    ],
)
def test_doubtful_curves_are_refused(tmp_path, text, message):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(TidewrightError, match=message):
        read_curve(tmp_path / "c.csv")


def test_typed_pairs():
    for text in "1:0, 2:250.5, 2.5:600", "1 0; 2 250.5; 2.5 : 600;":
        np.testing.assert_allclose(typed_curve(text), CURVE)
    with pytest.raises(TidewrightError, match="decimal points"):
        typed_curve("1:0; 2,5:600")


@given(st.text('0123456789.,;:- \t\n"ekW', max_size=40))
def test_any_text_gives_a_curve_or_a_plain_error(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    for read in lambda: typed_curve(text), lambda: read_curve(tmp_path / "c.csv"):
        try:
            curve = read()
        except TidewrightError:
            continue
        assert (np.diff(curve[:, 0]) >= 0).all()


@pytest.mark.parametrize(
    ("unit", "scale"),
    [
        *((unit, 1 / 3.6) for unit in ("kph", "kmh", "kmph", "km/h", "km/hr")),
        *((unit, 0.01) for unit in ("cms", "cms-1", "cmps", "cm/sec")),
        *((unit, 1) for unit in ("ms", "ms-1", "mps", "m/s")),
        ("fts", 0.3048),
    ],
)
def test_units_of_speed_are_read_however_they_are_spelt(tmp_path, unit, scale):
    (tmp_path / "c.csv").write_text(f"speed_{unit},power_kW\n4,0\n9,100\n")
    assert read_curve(tmp_path / "c.csv")[:, 0] == pytest.approx([4 * scale, 9 * scale])
