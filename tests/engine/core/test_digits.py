import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.analyses.shared.cells import cell_columns, place_text
from tidewright.engine.core.digits import level_text, size_text, span_text
from tidewright.engine.core.figures import Column


@given(st.floats(0.01, 200), st.floats(0.01, 16), st.integers(2, 60))
def test_levels_print_distinctly_and_truly(first, step, count):
    levels = (first + step * np.arange(count)).astype("f4")
    read = np.array([float(level_text(level, levels)) for level in levels])
    assert len(set(read)) == count
    assert np.abs(read - levels).max() <= 0.05 * step + 2e-4


def test_levels_have_no_more_decimals_than_they_need():
    assert span_text([0.75, 0.85, 0.95, 1.05, 1.15]) == "0.75 to 1.15"
    assert span_text([2.87, 3.87, np.nan]) == "2.9 to 3.9"
    assert span_text([0.04]) == "0.04"
    assert level_text(-0.0) == "0.0"


@pytest.mark.parametrize(
    ("size", "text"),
    [(12.34, "12.3"), (0.5, "0.5"), (0.13, "0.13"), (0.0432, "0.043"), (0.0999, "0.1"),
     (-0.04, "-0.04"), (0, "0.0"), (-1e-17, "0.0"), (np.nan, "nan")],
)  # fmt: skip
def test_a_small_size_keeps_two_figures(size, text):
    assert size_text(size) == text


@pytest.mark.parametrize(
    ("values", "digits", "texts"),
    [
        ([0.043, 0.12, np.nan], ".1f", ["0.04", "0.12", "–"]),
        ([0.043, 12.0], ".1f", ["0.0", "12.0"]),
        ([0.0004, "none"], "+.2f", ["+0.0004", "none"]),
        ([0.0, 1.0], ".0f", ["0", "1"]),
    ],
)
def test_a_column_of_small_numbers_gets_more_decimals(values, digits, texts):
    column = Column("", values, format=digits)
    assert [column.text(row) for row in range(len(values))] == texts


@pytest.mark.parametrize(
    "file",
    [
        "nortek/AQD_HR.prf",
        "signature/Sig1000_online.ad2cp",
        "gaugings/03274650_404/03274650_404.mmt",
    ],
)
def test_real_cells_are_told_apart_in_tables_lists_and_titles(blank, data, file):
    blank.import_files(data / file, "A")
    result = blank.run("metrics", "A")
    levels = result.data[result.data.attrs["vertical"]].values
    column, (control,) = cell_columns(result.data)[1], result.controls
    for cell, level in enumerate(levels):
        text = column.text(cell)
        assert float(text) == pytest.approx(level, abs=0.06 * np.abs(np.diff(levels)).min())
        assert control.options[cell].endswith(f" {text} m")
        assert f" {text} m " in place_text(result.data, cell)
