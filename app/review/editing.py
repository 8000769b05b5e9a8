"""Turns a shape drawn on a panel into an edit of the deployment's QC."""

from collections.abc import Callable, Sequence

from ...engine.core.errors import TidewrightError
from ...engine.outputs.views import picking
from ...engine.outputs.views.stack import Panel
from ...engine.outputs.wording import with_labels
from ...engine.records.qc.edits import BoundaryLine, Edit
from ..state.session import Session
from .drawing import NS, Drawing


def edit_by_shape(
    session: Session,
    drawing: Drawing,
    panel: Panel,
    tool: str,
    drawn: Sequence[tuple[float, float]],
    shift: bool,
    refuse: Callable[[str], object],
) -> None:
    """`drawn` has seconds and the panel's own values. Shift swaps rejecting and restoring."""
    deployment, bar = drawing.deployment, drawing.page.tool_bar
    points = [(time * NS, y) for time, y in drawn]
    action: picking.Action = "restore" if bar.restore.isChecked() != shift else "reject"
    comment = " ".join(bar.comment.text().split())

    def add(edit: Edit | BoundaryLine) -> None:
        session.add_edit(deployment.key, edit, picking.edit_text(deployment, edit))

    try:
        if panel.kind == "image" and tool == "line":
            add(picking.boundary_line(deployment, points, comment))
        elif panel.kind == "image" or tool == "span":
            add(picking.edit_on_image(deployment, tool, points, action, comment))  # type: ignore[arg-type]
        elif tool not in ("box", "lasso"):
            refuse("This tool works on an image.")
        elif panel.kind != "series" or panel.depth_averaged:
            refuse("This tool works on an image, or on the series of one cell.")
        else:
            quantity, cell = drawing.quantities[panel.key], drawing.cell
            session.jobs.submit(
                "Finding the samples",
                lambda progress: picking.edit_on_series(
                    deployment, quantity, cell, points, action, comment, progress
                ),
                add,
                lambda error: refuse(with_labels(str(error))),
            )
    except TidewrightError as error:
        refuse(with_labels(str(error)))
