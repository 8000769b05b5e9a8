import pytest
import xarray as xr
from tidewright.engine.core.findings import (
    Finding,
    by_deployment,
    caution,
    findings_of,
    info,
    unreliable,
    with_findings,
)

METHOD, DOUBT = info("method", "How."), caution("doubt", "Check.", {"draft": 1.5}, "draft")
FAULT = unreliable("fault", "Wrong. Very.", title="Wrong", time="2025-01-01T00:00")


@pytest.mark.parametrize(
    ("found", "verdict"),
    [
        ([], "sound"),
        ([METHOD], "sound"),
        ([METHOD, DOUBT], "caution"),
        ([DOUBT, FAULT], "unreliable"),
    ],
)
def test_the_verdict_is_the_worst_level(found, verdict):
    assert with_findings(xr.Dataset(), found).attrs["verdict"] == verdict


def test_findings_are_kept_whole_once_each_and_worst_first():
    data = with_findings(xr.Dataset(), [METHOD, None, DOUBT, METHOD, FAULT])
    assert findings_of(data) == [FAULT, DOUBT, METHOD]
    assert data.attrs["notes"] == "Wrong. Very.\nCheck.\nHow."


def test_what_only_some_deployments_have_names_them():
    found = by_deployment({"A": [METHOD], "B": [METHOD, DOUBT], "C": [METHOD, DOUBT]})
    assert [(f.text, f.deployments) for f in found] == [
        ("How.", ("A", "B", "C")),
        ("B, C: Check.", ("B", "C")),
    ]


@pytest.mark.parametrize("damage", [{"level": "fine"}, {"text": 3}, {"remedy": "x"}])
def test_a_damaged_finding_is_refused(damage):
    with pytest.raises(ValueError, match="not a finding"):
        Finding.from_dict(DOUBT.as_dict() | damage)


@pytest.mark.parametrize(
    ("advice", "text"),
    [("Set draft.", "It is low. Set draft."), ("set draft.", "It is low; set draft.")],
)
def test_advice_ends_the_text_and_can_be_taken_off_after_saving(advice, text):
    fact = caution("low", "It is low.")
    assert fact.advising(advice).text == text
    assert Finding.from_dict(fact.advising(advice).as_dict()).without_advice() == fact
    assert fact.advising("") == fact.without_advice() == fact
