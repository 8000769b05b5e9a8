"""Seeded flipped bits, blank sectors and truncation: each is to be detected, or harmless."""

import collections
import tempfile
import traceback
from pathlib import Path

from measuring import Measurement

TRIALS = 400


def run(scale):
    if scale > 1:  # no size bears on it
        return
    import damaging
    from engine_fixtures import Survey

    counts = collections.defaultdict(collections.Counter)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.tide")
        whole = damaging.write_whole(path, Survey(Path(folder, "raw")))
        for seed in range(round(TRIALS * scale)):
            count = counts[damaging.FAULTS[seed % len(damaging.FAULTS)].__name__]
            try:
                outcome, rescued = damaging.trial(whole, path, seed)
            except Exception:
                outcome, rescued = "failed", 0
                print(f"Seed {seed}:\n{traceback.format_exc()}")
            count.update({outcome: 1, "rescued": rescued, "items": len(whole.seen)})
    for fault, count in counts.items():
        detail = (
            f"{count['detected']} detected, {count['harmless']} harmless; "
            f"{count['rescued'] / count['items']:.0%} of deployments and results rescued whole"
        )
        name = f"Unannounced or unhandled: {fault.replace('_', ' ')}"
        yield Measurement(name, count["failed"], "", at_most=0, detail=detail)
