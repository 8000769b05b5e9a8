"""The summary of a whole record, kept in the project if the record is slow to go through."""

import collections
from typing import Any

from ..core.parallel import in_order
from ..core.progress import Progress, no_progress, part_of
from .deployment import Deployment
from .kept import Kept, Shelf, edited_runs, is_worth_keeping
from .qc.review import Review, Tally
from .quantities import Quantity, usual_quantity
from .summary import Summary, summarise, summarise_rows

_MOST_EDITED = 0.4
"""Of a record. Edited rows are gone through twice, so past this it is quicker to start afresh."""


def overview(
    deployment: Deployment, quantity: Quantity, progress: Progress = no_progress
) -> Summary:
    """The kept summary, with whatever was edited since made again; or else a new one."""
    if not is_worth_keeping(deployment) or quantity.key != usual_quantity(deployment).key:
        return _whole(deployment, quantity, progress)
    shelf = Shelf(deployment, "overview")
    kept = shelf.read()
    summary = _brought_up_to_date(deployment, quantity, kept, progress) if kept else None
    summary = summary or _whole(deployment, quantity, progress)
    if not kept or kept.recipe != deployment.recipe:
        shelf.save(summary.arrays, _as_facts(summary.tally))
    return summary


def prepare_overview(deployment: Deployment, progress: Progress) -> None:
    """Stage the overview of a deployment that is being imported."""
    if is_worth_keeping(deployment):
        summary = _whole(deployment, usual_quantity(deployment), progress)
        with deployment.raw.store.staging() as hdf:
            Shelf(deployment, "overview").write(hdf, summary.arrays, _as_facts(summary.tally))


def _span(deployment: Deployment) -> tuple[int, int]:
    return int(deployment.start.astype("int64")), int(deployment.end.astype("int64"))


def _whole(deployment: Deployment, quantity: Quantity, progress: Progress) -> Summary:
    return summarise(deployment, quantity, *_span(deployment), progress)


def _brought_up_to_date(
    deployment: Deployment, quantity: Quantity, kept: Kept, progress: Progress
) -> Summary | None:
    arrays, tally, span = kept.arrays, _from_facts(kept.facts), _span(deployment)
    runs = edited_runs(deployment, kept.recipe, arrays["time.min"], arrays["samples.sum"])
    if sum(rows.stop - rows.start for _, rows in runs) > _MOST_EDITED * deployment.samples:
        return None
    before = deployment.with_recipe(kept.recipe)

    def tally_before(rows: slice) -> Tally:
        return Tally.of(Review(before, rows).flags)

    for number, (columns, rows) in enumerate(runs):
        share = part_of(progress, number / len(runs), (number + 1) / len(runs))
        part = summarise_rows(deployment, quantity, *span, rows, part_of(share, 0, 0.6))
        for name, values in part.arrays.items():
            arrays[name][columns] = values
        old = in_order(tally_before, deployment.blocks_of(rows), part_of(share, 0.6, 1))
        tally = tally + part.tally - sum(old, Tally())
    return Summary(*span, arrays, tally, quantity.key)


def _as_facts(tally: Tally) -> dict[str, Any]:
    counts = {"total": tally.total, "rejected": tally.rejected}
    return counts | {"reasons": tally.by_reason, "first_reasons": tally.by_first_reason}


def _from_facts(facts: dict[str, Any]) -> Tally:
    reasons = (collections.Counter(facts[key]) for key in ("reasons", "first_reasons"))
    return Tally(facts["total"], facts["rejected"], *reasons)
