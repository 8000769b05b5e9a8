"""The QC panel, the legend, Health, the terminal and the report give the same shares."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.app import cli
from tidewright.engine import Project
from tidewright.engine.outputs import describe
from tidewright.engine.records import kept, overview
from tidewright.engine.records.health.check import check_whole_record
from tidewright.engine.records.qc import flags
from tidewright.engine.records.qc.review import Review, Tally
from tidewright.engine.records.qc.shares import LABELS, shares
from tidewright.engine.records.quantities import usual_quantity


def total(texts):
    return sum(
        float(text.replace("<0.1", "0").replace(">99.9", "100").strip("%")) for text in texts
    )


@given(
    st.lists(st.tuples(st.integers(0, 2**32 - 1), st.integers(1, 900)), min_size=1),
    st.integers(0, 9000),
)
def test_shares_add_up_as_written(kinds, clean):
    known = sum(flags.REASONS | flags.MARKS)
    patterns, counts = zip(*kinds, (0, clean), strict=True)
    found = np.repeat(np.array(patterns, np.uint32) & np.uint32(known), counts)
    tally = Tally.of(found[::2]) + Tally.of(found[1::2])
    assert tally.by_first_reason.total() == tally.rejected == flags.is_rejected(found).sum()
    written = shares(tally)
    assert total(written.values()) == pytest.approx(100)
    for key in LABELS:
        exact = 100 * tally.by_first_reason[key] / found.size
        assert total([written[key]]) == pytest.approx(exact, abs=0.1)


def test_a_stored_overview_keeps_its_shares(mooring_project, monkeypatch):
    monkeypatch.setattr(kept, "QUICK_VALUES", 0)
    with Project(mooring_project) as project:
        deployment = project.deployment("M")
        made, stored = (overview.overview(deployment, usual_quantity(deployment)) for _ in "12")
    assert stored.tally.by_first_reason == made.tally.by_first_reason != {}


def test_every_place_tells_one_story(user, mooring_project, capsys):
    user.open(mooring_project)
    user.click(user.qc.rows["cell_min"].switch)
    user.press("t")
    start = float(user.project.deployment("M").start.astype("datetime64[s]").astype(int))
    user.drag(user.page.plots.image_box, *((start + hours * 3600, 9) for hours in (20, 22, 26)))
    user.press("3")
    deployment = user.project.deployment("M")
    found = Review(deployment, slice(0, deployment.samples)).flags
    kept = f"{1 - flags.is_rejected(found).mean():.1%}"
    assert user.qc.total.text() == f"{kept} kept"
    rows = {key: row for key, row in (user.qc.rows | user.qc.others).items() if row.isVisible()}
    panel = {LABELS[key]: row.share.text() for key, row in rows.items()}
    panel = {label: text for label, text in panel.items() if text not in ("", "0")}
    assert {"Rejected by hand", "Side lobes", "Trim the start"} <= panel.keys()
    assert total([kept, *panel.values()]) == pytest.approx(100)

    health = " ".join(check_whole_record(deployment).passed)
    assert f"Of all values, {kept} are kept" in health
    whole = overview.overview(deployment, usual_quantity(deployment))
    labels, *_, percents = describe.qc_table(deployment, whole.tally, brief=True).columns
    on_paper = dict(zip(labels.values, percents.values, strict=True))
    legend = user.page.legend.text().replace("&nbsp;", " ").replace("&lt;", "<")
    user.restart()
    assert cli.main(["qc", str(mooring_project), "M"]) == 0
    printed = capsys.readouterr().out
    for label, text in panel.items():
        assert f"{text} '{label}'" in health
        assert f"{label} {text}" in legend
    for label, text in (panel | {"Kept": kept}).items():
        assert f"{on_paper[label].strip()}%" == text
        assert re.search(rf"{label} .* {text[:-1]}\n", printed)
