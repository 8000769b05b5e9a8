"""What an open project holds in memory, kept in step with its file."""

import contextlib
import dataclasses
import os
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import h5py
import xarray as xr

from ..analyses.result import Result
from ..core.errors import DamageWarning, TidewrightError
from ..core.progress import Progress, no_progress
from ..records import validation
from ..records.deployment import Deployment
from ..records.model_run import refuse_move
from ..storage.arrays import write_dataset
from ..storage.failures import rescue_advice
from ..storage.store import DAMAGE, Store, damaged, read_json, write_json
from . import catalog
from .backgrounds import Backgrounds
from .catalog import State
from .changes import in_state, relinked
from .opening import read_project
from .renaming import renamed_results
from .result_links import link_changes, sources_of

PathLike = str | os.PathLike[str]

# On closing, a project that is mostly waste is compacted, if that takes but a moment.
_LEAST_WASTE = 1 << 20
_QUICK_TO_COPY = 1 << 26


class Holdings:
    """The deployments and results of one file. Each change is saved before it shows here."""

    def __init__(
        self, path: PathLike, *, create: bool = False, read_only: bool = False, trial: bool = False
    ) -> None:
        """In a `trial`, setup, QC and results can change, but only in memory."""
        self._trial = trial
        self.path = Path(path).absolute()
        if create and not os.path.lexists(self.path):
            Store.create(self.path)
        self.store = Store(self.path, read_only=read_only or trial)
        # Taken in this order, and before the store's own lock.
        self._importing = threading.Lock()
        self._editing = threading.RLock()
        self.backgrounds = Backgrounds(self.store, lambda: self.deployments)
        try:
            opened = read_project(self.store)
            self._deployments, self._states = opened.deployments, opened.states
            self._results = opened.results
            self.damage = opened.damage
            """Empty, unless it opened in spite of damage. Then it says what is left out."""
            if self.damage:
                notice = f"{self.damage} {rescue_advice(self.path)}"
                warnings.warn(notice, DamageWarning, stacklevel=2)
            if not self.store.read_only:
                self.store.tidy()
        except BaseException as error:
            self.store.close()
            if isinstance(error, (*DAMAGE, TidewrightError)):
                raise damaged(self.path, error) from error
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        try:
            with contextlib.suppress(TidewrightError, *DAMAGE):
                if self.store.has_saved and not self._importing.locked():
                    waste = self.store.wasted_bytes()
                    used = self.store.size() - waste
                    if waste > max(used, _LEAST_WASTE) and used < _QUICK_TO_COPY:
                        self.compact()
        finally:
            self.store.close()

    def compact(self, progress: Progress = no_progress) -> int:
        """Give back the space of deleted data, and return how many bytes that was.

        It needs free disk space of twice what the project keeps. Other threads wait for it.
        """
        with self._importing, self.store.access():
            before = self.store.size()
            self.store.compact(progress)
            return max(0, before - self.store.size())

    @property
    def deployments(self) -> dict[str, Deployment]:
        """By name."""
        return {deployment.name: deployment for deployment in self._deployments.values()}

    @property
    def results(self) -> dict[str, Result]:
        """By name."""
        return {result.name: result for result in self._results.values()}

    def deployment(self, name: str) -> Deployment:
        deployments = self.deployments
        if found := deployments.get(name) or deployments.get(catalog.tidy_name(name)):
            return found
        known = ", ".join(deployments) or "none yet"
        missing = f"{self.path.name} has no deployment '{name}'. It has: {known}."
        raise TidewrightError(
            f"{missing} {self.damage} {rescue_advice(self.path)}" if self.damage else missing
        )

    def inputs_of(self, result: Result) -> list[Deployment]:
        """Those of its deployments that have not been deleted."""
        keys = [used["key"] for used in result.provenance["inputs"]]
        return [self._deployments[key] for key in keys if key in self._deployments]

    def out_of_date(self, result: Result) -> list[str]:
        """What has changed since a result was computed; empty if nothing has."""
        with self.store.access():
            selections = {key: state.selections for key, state in self._states.items()}
            stale = filter(self.out_of_date, sources_of(result, self._results))
            return [
                *result.changes(self._deployments, selections),
                *link_changes(result, self._results),
                *(f"{source.name} is out of date" for source in stale),
            ]

    def state(self, name: str) -> State:
        return self._states[self.deployment(name).key]

    def set_state(self, name: str, state: State, action: str) -> Deployment:
        with self._editing, self.store.access():
            old = self.deployment(name)
            refuse_move(old, state.setup)
            states = self._states | {old.key: state}
            if state.name != old.name:
                new = catalog.checked_name(state.name, self.deployments.keys() - {old.name})
                states[old.key] = dataclasses.replace(state, name=new)
                states = {key: relinked(s, old.name, new) for key, s in states.items()}
            changed = {key: s for key, s in states.items() if s != self._states[key]}
            if not changed:
                return old
            deployments = self._with_states(changed)
            if not self._trial:
                names = ({k: s.name for k, s in each.items()} for each in (self._states, states))
                renamed = dict(renamed_results(self._results.values(), *names))
                with self.store.transaction() as hdf:
                    for key, about in renamed.items():
                        write_json(hdf["results"][key], "about", about)
                    for key in changed:
                        catalog.write_state(
                            hdf["deployments"][key],
                            states[key],
                            action,
                            deployments[key].instrument,
                        )
                again = {key: catalog.read_result(self.store, key) for key in renamed}
                self._results = self._results | again
            self._states, self._deployments = states, deployments
            return deployments[old.key]

    def history(self, name: str) -> list[list[str]]:
        """The UTC time and description of each change to a deployment."""
        with self.store.access() as hdf:
            try:
                return read_json(hdf["deployments"][self.deployment(name).key], "history")
            except DAMAGE as error:
                raise damaged(self.path, error) from error

    def delete(self, item: Deployment | Result, *more: Deployment | Result) -> None:
        """All of them, or on any error none."""
        items = (item, *more)
        results = {each.key for each in items if isinstance(each, Result)}
        deployments = {each.key for each in items if isinstance(each, Deployment)}
        with self._editing, self.store.access():
            for each in items:
                if each.key not in (
                    self._results if isinstance(each, Result) else self._deployments
                ):
                    raise TidewrightError(f"{each.name} has been deleted already.")
            kept = {k: d for k, d in self._deployments.items() if k not in deployments}
            for other in kept.values():
                for link in (link for link in other.links.values() if link.key in deployments):
                    raise TidewrightError(
                        f"{other.name} takes a record from {link.name}. Change its setup first."
                    )
            with self.store.transaction() as hdf:
                for group, keys in ("results", results), ("deployments", deployments):
                    for key in keys:
                        catalog.erase(hdf[group], key)
            for key in deployments:
                self.store.revisions[self._deployments[key].raw.path] += 1
                del self._states[key]
            self._results = {k: r for k, r in self._results.items() if k not in results}
            self._deployments = kept

    def rename_result(self, result: Result, name: str) -> None:
        with self.store.access():
            if (current := self._results.get(result.key)) is None:
                raise TidewrightError(f"{result.name} has been deleted.")
            name = catalog.checked_name(name, self.results.keys() - {current.name})
            with self.store.transaction() as hdf:
                about = {"name": name, "provenance": current.provenance}
                write_json(hdf["results"][result.key], "about", about)
            self._results = self._results | {result.key: dataclasses.replace(current, name=name)}

    def view(self) -> dict[str, Any]:
        """What the window was showing. Empty if that was never saved, or is damaged."""
        with self.store.access() as hdf:
            try:
                return read_json(hdf, "view")
            except DAMAGE:
                return {}

    def set_view(self, view: Mapping[str, Any]) -> None:
        if not self.store.read_only and view != self.view():
            with self.store.transaction() as hdf:
                write_json(hdf, "view", view)

    @contextlib.contextmanager
    def importing(self) -> Iterator[None]:
        """Have the staging area to oneself, and leave it empty."""
        with self._importing:
            self.store.discard_staging()
            try:
                yield
            finally:
                with contextlib.suppress(TidewrightError):  # the next import tries again
                    self.store.discard_staging()

    @contextlib.contextmanager
    def rewriting(self) -> Iterator[tuple[h5py.File, dict[str, bool]]]:
        """One transaction on deployments' samples. Put in the dict the key of each that changes,
        and whether its old samples lie as they did."""
        undisturbed: dict[str, bool] = {}
        with self._editing, self.store.access():
            with self.store.transaction() as hdf:
                yield hdf, undisturbed
            for key in (key for key in undisturbed if not undisturbed[key]):
                self.store.revisions[self._deployments[key].raw.path] += 1
            self._load(list(undisturbed))

    def _load(self, keys: Sequence[str]) -> list[Deployment]:
        with self.store.access():
            deployments = dict(self._deployments)
            for key in sorted(keys, key=int):
                deployments[key], self._states[key] = catalog.read_deployment(self.store, key)
            self._deployments = catalog.linked(deployments)
            return [self._deployments[key] for key in keys]

    def _with_states(self, states: Mapping[str, State]) -> dict[str, Deployment]:
        """All deployments as they would be, once checked. Nothing is saved."""
        old = self._deployments
        new = catalog.linked(old | {key: in_state(old[key], s) for key, s in states.items()})
        for key in states:
            if new[key].setup != old[key].setup:
                validation.check_setup(new[key])
        return new

    def _store_result(
        self, title: str, data: xr.Dataset, provenance: dict[str, Any], replace: Result | None
    ) -> Result:
        with self.store.access():
            twins = (r for r in self._results.values() if r.provenance == provenance)
            replace = self._results.get(replace.key) if replace else next(twins, None)
            name = replace.name if replace else catalog.unused_name(title, self.results)
            is_damaged = replace is not None and not catalog.is_whole(replace)
            with self.store.transaction() as hdf:
                key = replace.key if replace else catalog.new_key(hdf["results"])
                group = hdf["results"].require_group(key)
                write_json(group, "about", {"name": name, "provenance": provenance})
                if is_damaged:  # or the variables that have not changed would stay so
                    del group["data"]
                write_dataset(group.require_group("data"), data)
            result = dataclasses.replace(catalog.read_result(self.store, key), load=lambda: data)
            self._results = self._results | {key: result}
            return result
