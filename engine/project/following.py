"""Keeps a deployment up with the folder that VmDas or WinRiver is writing.

Each update adds the ensembles written since the last. Now and then, and at the finish, the files
are imported afresh in the deployment's place, so that it ends as a plain import would have it.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ..core.errors import NeedsAnswer, TidewrightError
from ..core.figures import time_text
from ..core.progress import Progress, no_progress
from ..core.settings import Field, refuse_unknown_keys
from ..readers import gps, pd0
from ..readers.base import Bookmark
from ..readers.pd0.listings import files_in
from ..readers.pd0.reader import has_more
from ..readers.registry import readers_for
from ..records.deployment import Deployment
from ..records.setup import Setup
from . import catalog, growing
from .new_deployments import IMPORT_FIELDS, gps_logs, stage_deployments, stage_track
from .survey_folder import Contents, SurveyFolder, lost_sources

if TYPE_CHECKING:
    from ..analyses.result import Result
    from .project import Project

PATTERN_FIELD = Field(
    "files", "Only files named", str, "*", "Such as Race003*, where the folder holds other surveys."
)
USUAL_SECONDS = 10.0
_MOST_WASTE = 0.25
"""The share of the project's file that may be left unused at the finish."""


class Follower:
    """Get one from `Project.follow`. Leaving a `with` block calls `finish`."""

    def __init__(self, project: Project, folder: Path, name: str, keys: Mapping[str, Any]) -> None:
        project.store.require_writable()
        options = [*pd0.MMT_READER.options.key_names(), *gps.NMEA_READER.options.key_names()]
        known = [*Setup.key_names(), *(f.key for f in (*IMPORT_FIELDS, PATTERN_FIELD)), *options]
        refuse_unknown_keys(keys, known)
        Setup().changed({key: keys[key] for key in Setup.key_names() if key in keys})
        if not folder.is_dir():
            raise TidewrightError(f"{folder} is not a folder. Choose the one being recorded to.")
        self.problem = ""
        """Why the last update could not read everything; empty if it could."""
        self._project, self._name = project, catalog.checked_name(name)
        self._keys = {key: value for key, value in keys.items() if value is not None}
        self._folder = SurveyFolder(folder.absolute(), str(self._keys.pop("files", "") or "*"))
        self._held: dict[str, growing.Held] = {}
        """The deployments that it keeps up, by the names that an import would give them."""
        self._bookmarks: dict[Path, Bookmark] = {}
        self._seen = self._imported = Contents({}, {}, [])
        """The folder at the last update, and when it was last imported afresh."""
        self._logs: dict[Path, int] = {}
        if self._name in project.deployments:
            self._resume(project.deployment(self._name))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.finish()

    @property
    def deployment(self) -> Deployment | None:
        """As it now stands; None until the first ensemble has been written."""
        return self._current().get(self._name)

    @property
    def was_deleted(self) -> bool:
        return self._name in self._held and self.deployment is None

    @property
    def status(self) -> str:
        """One line for the crew."""
        if (found := self.deployment) is None:
            return f"Waiting for data in {self._folder.path}. {self.problem}".strip()
        reach = f"{found.samples:,} samples, to {time_text(found.end, 's')} UTC"
        return f"Following {found.name}: {reach}. {self.problem}".strip()

    def update(self, progress: Progress = no_progress) -> list[Deployment]:
        """Take in what has been written since the last call; returns the deployments that changed.

        A folder or file that cannot be read just now is no error: see `problem`.
        """
        if self.was_deleted:
            raise TidewrightError(f"{self._name} was deleted, so it is no longer followed.")
        before, self.problem = self._current(), ""
        try:
            self._update(self._folder.contents(), progress)
        except NeedsAnswer:
            raise
        except TidewrightError as error:
            self.problem = str(error)
        return [new for name, new in self._current().items() if _differs(new, before.get(name))]

    def watch(
        self, every_seconds: float = USUAL_SECONDS, idle_minutes: float | None = None
    ) -> Iterator[list[Deployment]]:
        """Update again and again, until nothing has been written for `idle_minutes`, if given."""
        last_change = time.monotonic()
        while True:
            if changed := self.update():
                last_change = time.monotonic()
            yield changed
            if idle_minutes is not None and time.monotonic() - last_change >= 60 * idle_minutes:
                return
            time.sleep(every_seconds)

    def results(self) -> list[Result]:
        """The project's results that rest on the deployment."""
        key = self.deployment.key if self.deployment else None
        return [
            result
            for result in self._project.results.values()
            if any(used["key"] == key for used in result.provenance["inputs"])
        ]

    def finish(self, progress: Progress = no_progress) -> list[Deployment]:
        """Import the files as they now stand. On any error the deployment stays as it was."""
        if self.was_deleted:
            return []
        contents, self.problem = self._folder.contents(), ""
        if contents.data or self._held:
            self._import_afresh(contents, progress, is_final=True)
            store = self._project.store
            if store.wasted_bytes() > _MOST_WASTE * store.size():
                with contextlib.suppress(TidewrightError):  # as on a full disk; nothing is lost
                    self._project.compact()
        return list(self._current().values())

    def _current(self) -> dict[str, Deployment]:
        by_key = {each.key: each for each in self._project.deployments.values()}
        return {name: by_key[held.key] for name, held in self._held.items() if held.key in by_key}

    def _resume(self, old: Deployment) -> None:
        if lost := lost_sources(old.sources, files_in(self._folder.path).values()):
            raise TidewrightError(
                f"The name '{old.name}' is taken, by a deployment that this folder does not "
                f"continue: it lacks {lost[0]}. Choose another name."
            )
        track = old.links.get("gps_from")
        for other in self._project.deployments.values():
            is_sibling = other.name.startswith(f"{old.name} (") and other.sources == old.sources
            is_log = other is track and other.name == f"{old.name} (GPS)"
            if other is old or is_sibling or is_log:
                self._held[other.name] = growing.Held(other.key)

    def _update(self, contents: Contents, progress: Progress) -> None:
        if not contents.data and not self._held:
            return
        # What is known of an instrument and its clock firms up as the record lengthens.
        has_doubled = sum(contents.data.values()) >= 2 * sum(self._imported.data.values())
        is_rewritten = not contents.listings.items() <= self._imported.listings.items()
        is_other_form = not self._bookmarks.keys() <= contents.data.keys()
        if has_doubled or is_rewritten or is_other_form or not self._bookmarks:
            try:
                self._import_afresh(contents, progress)
                return
            except TidewrightError as error:
                if not self._bookmarks:
                    raise
                self.problem = str(error)
        try:
            self._extend(contents, progress)
        except TidewrightError:
            self._import_afresh(contents, progress)
        self._read_logs_again(progress)

    def _extend(self, contents: Contents, progress: Progress) -> None:
        grown = [
            path
            for path, size in contents.data.items()
            if size > self._seen.data.get(path, 0)
            and has_more(path, self._bookmarks.get(path, Bookmark()))
        ]
        if grown:
            # If it fails, the bookmarks may have moved on without the project.
            bookmarks, self._bookmarks = self._bookmarks, {}
            records = [d for d in self._current().values() if d.instrument.kind != "gps"]
            growing.extend(self._project, records, grown, self._keys, bookmarks, progress)
            self._bookmarks = bookmarks
        self._seen = contents

    def _log_sizes(self, contents: Contents) -> dict[Path, int]:
        logs = gps_logs(readers_for(list(contents.listings)), self._keys.get("gps"))
        return {path: path.stat().st_size if path.is_file() else 0 for path in logs}

    def _read_logs_again(self, progress: Progress) -> None:
        track, sizes = self._current().get(f"{self._name} (GPS)"), self._log_sizes(self._imported)
        if track is None or sizes == self._logs or not sizes:
            return
        _refuse_loss(lost_sources(track.sources, sizes))
        store = self._project.store
        with self._project.importing():
            (stream,) = stage_track(store, readers_for(list(sizes)), [], self._keys, progress)
            growing.replace_track(self._project, track, stream)
        self._logs = sizes

    def _import_afresh(
        self, contents: Contents, progress: Progress, *, is_final: bool = False
    ) -> None:
        project, logs, current = self._project, self._log_sizes(contents), self._current()
        present = [p for p in files_in(self._folder.path).values() if p not in contents.unready]
        sources = dict.fromkeys(source for each in current.values() for source in each.sources)
        _refuse_loss(lost_sources(sources, [*present, *logs]))
        own = {each.key for each in current.values()}
        others = {name: d for name, d in project.deployments.items() if not _rests_on(d, own)}
        keys = self._keys
        if not contents.listings:
            keys = {key: value for key, value in keys.items() if key != "skip_missing"}
        bookmarks: dict[Path, Bookmark] = {}
        with project.importing():
            ready = stage_deployments(
                project.store, others, contents.paths, self._name, keys, progress, bookmarks
            )
            held = {name: self._held[name] for name in current}
            action = f"{'Stop following' if is_final else 'Follow'} {self._folder.path.name}"
            is_logged = is_final or not self._imported.data
            self._held |= growing.put_in_place(
                project, held, ready, action, is_logged=is_logged, is_final=is_final
            )
        self._bookmarks, self._logs = bookmarks, logs
        self._seen = self._imported = contents


def _rests_on(deployment: Deployment, keys: set[str]) -> bool:
    return deployment.key in keys or any(_rests_on(d, keys) for d in deployment.links.values())


def _differs(new: Deployment, old: Deployment | None) -> bool:
    return old is None or (new.samples, new.sources) != (old.samples, old.sources)


def _refuse_loss(names: list[str]) -> None:
    if names:
        raise TidewrightError(
            f"{', '.join(names)} can no longer be read as before: moved, replaced or half "
            "written. All that was read has been kept."
        )
