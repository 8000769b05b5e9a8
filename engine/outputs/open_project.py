"""What a report or a script reads of the project, which lies in the layer above them."""

from pathlib import Path
from typing import Any, Protocol

from ..analyses.result import Result
from ..core.backgrounds import Layer
from ..records.deployment import Deployment


class _Backgrounds(Protocol):
    @property
    def layers(self) -> tuple[Layer, ...]: ...


class OpenProject(Protocol):
    path: Path

    @property
    def backgrounds(self) -> _Backgrounds: ...
    @property
    def deployments(self) -> dict[str, Deployment]: ...
    @property
    def results(self) -> dict[str, Result]: ...
    def deployment(self, name: str) -> Deployment: ...
    def inputs_of(self, result: Result) -> list[Deployment]: ...
    def out_of_date(self, result: Result) -> list[str]: ...
    def view(self) -> dict[str, Any]: ...
