"""Which level a distribution describes, where that is not the one asked for."""

from ...core.digits import level_text
from ...core.findings import Finding, caution, info

ONE_LEVEL = info("one_level", "The record has one level, which is used whatever its height.")


def nearest_level(height: float, mid_depth: float) -> Finding:
    # By a one-seventh power law.
    change = 100 * ((max(height, 0) / mid_depth) ** (1 / 7) - 1) if mid_depth > 0 else 0
    text = (
        f"The data do not reach mid-depth, {level_text(mid_depth)} m above the seabed, so the "
        f"nearest level is used, at {level_text(height)} m. In a usual profile its speeds are "
        f"{abs(change):.0f}% {'higher' if change > 0 else 'lower'}."
    )
    return (caution if abs(change) > 3 else info)("nearest_level", text, asks="height")


def mid_depth_unknown(cell: int, has_heights: bool) -> Finding:
    text = f"Mid-depth is not known, so cell {cell}, the middle of the valid ones, is used."
    return info(
        "mid_depth_unknown", text, asks="water_depth" if has_heights else "mount_height"
    ).advising("set mount_height or draft, and water_depth.")
