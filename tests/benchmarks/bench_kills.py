"""A thousand seeded kills, during imports, edits, analyses and the keeping of means."""

import collections
import os
import tempfile
import traceback
from pathlib import Path

from measuring import Measurement

KILLS = 1000
IN_RECOVERY_TOO = 4
"""After one kill in so many, the process that opens the project next is killed as well."""


def run(scale):
    if scale > 1 or not hasattr(os, "fork"):  # no size bears on it
        return
    import crashing
    from engine_fixtures import Survey
    from tidewright.engine import Project
    from tidewright.engine.storage.journal import SEAL_PREFIX

    count, actions = collections.Counter(), crashing.ACTIONS
    with tempfile.TemporaryDirectory() as folder:
        saved, survey = Path(folder, "site.tide"), Survey(Path(folder, "raw"))
        with Project(saved, create=True) as project:
            project.import_files(survey.pd0("first.000", range(100)), "A")
            project.run("metrics", "A")
        first = saved.read_bytes()
        for seed, action in enumerate(actions):
            saved.write_bytes(first)
            scene = crashing.rehearse(action, saved, survey)
            trials = len(range(seed, round(KILLS * scale), len(actions)))
            for moment in crashing.moments(scene, trials, seed):
                count["kills"] += 1
                try:
                    has_finished = crashing.kill(scene, saved, moment)
                    count["sealed"] += saved.read_bytes().startswith(SEAL_PREFIX)
                    if count["kills"] % IN_RECOVERY_TOO == 0:
                        crashing.kill_in_recovery(saved, moment % 13)
                    with Project(saved) as project:
                        crashing.check_recovered(action, scene, project, has_finished)
                except Exception:
                    count["lost"] += 1
                    print(f"{action}, at operation {moment}:\n{traceback.format_exc()}")
    detail = f"of {count['kills']:,}; {count['sealed']} left the file half changed"
    yield Measurement("Kills that lost anything", count["lost"], "", at_most=0, detail=detail)
