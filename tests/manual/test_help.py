import re

import pytest
from tidewright.app import cli
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.records.selection import Selection


def test_run_lists_the_analyses_briefly(capsys):
    assert cli.main(["run", "--help"]) == 0
    said = capsys.readouterr().out
    assert set(re.findall(r"^    (\w+) ", said, re.M)) == set(ANALYSES)
    assert "average_minutes" not in said
    assert len(said.splitlines()) < len(ANALYSES) + 35


@pytest.mark.parametrize("before", ["p.tide wake", "p.tide wake A B", "wake"])
def test_run_gives_only_the_keys_of_the_analysis_named(capsys, before):
    assert cli.main(["run", *before.split(), "--help"]) == 0
    keys = re.findall(r"^  ([a-z]\w*) ", capsys.readouterr().out, re.M)
    assert keys == [*ANALYSES["wake"].settings.key_names(), "selection", *Selection.key_names()]


def test_help_on_an_unknown_analysis_names_the_real_ones(capsys):
    assert cli.main(["run", "p.tide", "wakes", "--help"]) == 1
    assert "Choose from: metrics" in capsys.readouterr().err
