import numpy as np
import pytest


@pytest.mark.parametrize(
    ("zone", "first_day", "axis"),
    [
        ("America/Los_Angeles", "2030-03-08", "PST = UTC-08:00, then PDT = UTC-07:00"),
        ("America/Los_Angeles", "2030-11-01", "PDT = UTC-07:00, then PST = UTC-08:00"),
        ("+5:30", "2030-03-08", "UTC+05:30"),
        ("UTC", "2030-03-08", "UTC"),
    ],
)
def test_the_plot_keeps_the_clock_of_the_tide_table(blank, add_tide, zone, first_day, axis):
    add_tide("gauge", level=7, days=16, minutes=60)
    result = blank.run("prediction", "gauge", time_zone=zone, first_day=first_day, days=4)
    (summary, curve), (table,) = (page.items for page in result.pages())
    assert curve.x.unit == axis
    columns = {column.label: column.values for column in table.columns}
    times = np.concatenate([series.x for series in curve.series])
    levels = np.concatenate([series.y for series in curve.series])
    for clock, level in zip(columns["Time"], columns["Level"], strict=True):
        then = np.abs(times - clock) <= np.timedelta64(4, "m")
        assert np.abs(levels[then] - level).min() < 0.005
    if zone == "America/Los_Angeles":
        answer = result.answer()
        words = [summary.caption, answer.caption, *(each.note for each in answer.headlines)]
        assert "UTC" not in " ".join(words)
