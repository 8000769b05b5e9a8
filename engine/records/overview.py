"""The summary of a whole record, kept in the project if the record is slow to go through."""

import collections
import hashlib
import json

import h5py
import numpy as np

from ..core.progress import Progress, no_progress
from ..core.version import VERSION
from ..storage.store import read_json, write_json
from .deployment import Deployment
from .qc.review import Tally
from .quantities import Quantity, usual_quantity
from .summary import Summary, summarise

QUICK_VALUES = 2_000_000
"""Up to this many samples × cells are summarised in a moment, and so need not be stored."""


def overview(
    deployment: Deployment, quantity: Quantity, progress: Progress = no_progress
) -> Summary:
    """The stored summary if it is current; otherwise a new one, stored if that is worth while."""
    store = deployment.raw.store
    if not _worth_storing(deployment) or quantity.key != usual_quantity(deployment).key:
        return _whole(deployment, quantity, progress)
    with store.access() as hdf:
        group = hdf.get(_path(deployment))
        about = read_json(group, "about") if group else {}
        if about.get("fingerprint") == _fingerprint(deployment) and "first_reasons" in about:
            arrays = {name: group[name][()] for name in group if name != "about"}
            counts = (collections.Counter(about[key]) for key in ("reasons", "first_reasons"))
            tally = Tally(about["total"], about["rejected"], *counts)
            return Summary(about["start"], about["end"], arrays, tally, quantity.key)
    summary = _whole(deployment, quantity, progress)
    if not store.read_only:
        with store.transaction() as hdf:
            if deployment.raw.path in hdf:
                _write(hdf, deployment, summary)
    return summary


def prepare_overview(deployment: Deployment, progress: Progress) -> None:
    """Stage the overview of a deployment that is being imported."""
    if _worth_storing(deployment):
        summary = _whole(deployment, usual_quantity(deployment), progress)
        with deployment.raw.store.staging() as hdf:
            _write(hdf, deployment, summary)


def _worth_storing(deployment: Deployment) -> bool:
    return deployment.samples * deployment.cells > QUICK_VALUES


def _whole(deployment: Deployment, quantity: Quantity, progress: Progress) -> Summary:
    start, end = (int(time.astype(np.int64)) for time in (deployment.start, deployment.end))
    return summarise(deployment, quantity, start, end, progress)


def _path(deployment: Deployment) -> str:
    return deployment.raw.path.removesuffix("raw") + "overview"


def _fingerprint(deployment: Deployment) -> str:
    inputs = json.dumps([VERSION, deployment.inputs()], sort_keys=True)
    return hashlib.sha256(inputs.encode()).hexdigest()


def _write(hdf: h5py.File, deployment: Deployment, summary: Summary) -> None:
    if _path(deployment) in hdf:
        del hdf[_path(deployment)]
    group = hdf.create_group(_path(deployment))
    for name, values in summary.arrays.items():
        group[name] = values
    tally = summary.tally
    about = {"fingerprint": _fingerprint(deployment), "start": summary.start, "end": summary.end}
    about |= {"total": tally.total, "rejected": tally.rejected, "reasons": tally.by_reason}
    about["first_reasons"] = tally.by_first_reason
    write_json(group, "about", about)
