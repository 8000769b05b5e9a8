"""What a user must know of the turbine that they described."""

from collections.abc import Iterator

from ....core.findings import Finding, caution, info, unreliable
from ....science.resource.turbine import BETZ_LIMIT, Turbine
from .measured import MeasuredCurve


def on_turbine(
    turbine: Turbine, fastest: float, measured: MeasuredCurve | None = None
) -> Iterator[Finding]:
    if measured:
        yield from measured.on_use(turbine)
    elif not 0.1 <= (best := turbine.best_efficiency) <= BETZ_LIMIT:
        yield (unreliable if best > BETZ_LIMIT else caution)(
            "efficiency_unlikely",
            f"The turbine takes at best {100 * best:.2g}% of the power that flows through it, "
            "where 25 to 50% is usual.",
        ).advising("check its diameter and its efficiency or curve.")
    if turbine.curve is not None:
        if not measured:
            yield info("curve_used", "The power curve replaces efficiency, cut_in and rated_speed.")
        if fastest > (last := turbine.curve[-1, 0]) and turbine.curve[-1, 1]:
            text = (
                f"The flow passes the curve's last speed, {last:.3g} m/s; its power is held there."
            )
            is_level = turbine.curve[-1, 1] == turbine.curve[-2, 1]
            yield (info if is_level else caution)("flow_beyond_curve", text)
