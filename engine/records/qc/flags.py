"""The bits of a sample's flags, and their QARTOD codes."""

import collections

import numpy as np

from .checks import CHECK_BY_KEY, CHECKS, TRIMS

MISSING = np.uint32(1 << 0)
MANUAL = np.uint32(1 << 1)
NO_REFERENCE = np.uint32(1 << 26)
# The marks below say what was done to a sample that is kept.
UNWRAPPED = np.uint32(1 << 27)
TILT_MAPPED = np.uint32(1 << 28)
THREE_BEAM = np.uint32(1 << 29)
FILLED = np.uint32(1 << 30)
RESTORED = np.uint32(1 << 31)

REJECTING = np.uint32((1 << 27) - 1)
OUT_OF_WATER = np.uint32(sum(CHECK_BY_KEY[key].mask for key in (*TRIMS, "depth_min")))

REASONS: dict[int, tuple[str, str]] = {
    int(MISSING): ("missing", "Not recorded"),
    int(MANUAL): ("manual", "Rejected by hand"),
    **{int(check.mask): (check.key, check.label) for check in CHECKS},
    int(NO_REFERENCE): ("no_reference", "Platform velocity unknown"),
}
"""Key and label of each reason for rejection, the one to name first coming first."""
MARKS: dict[int, tuple[str, str]] = {
    int(RESTORED): ("restored", "Restored by hand"),
    int(FILLED): ("filled", "Filled by interpolation"),
    int(UNWRAPPED): ("unwrapped", "Unwrapped"),
    int(THREE_BEAM): ("three_beam", "Three-beam solution"),
    int(TILT_MAPPED): ("tilt_mapped", "Mapped for tilt"),
}


def is_rejected(flags: np.ndarray) -> np.ndarray:
    return ((flags & REJECTING) != 0) & ((flags & (RESTORED | FILLED)) == 0)


def count_by_first_reason(flags: np.ndarray) -> collections.Counter[str]:
    """The rejected samples, each counted once, under the first of its `REASONS`."""
    left = flags[is_rejected(flags)]
    present = int(np.bitwise_or.reduce(left, initial=0))
    counts: collections.Counter[str] = collections.Counter()
    for mask, (key, _) in REASONS.items():
        if present & mask:
            others = left[(left & np.uint32(mask)) == 0]
            counts[key], left = len(left) - len(others), others
    return +counts


def explain(flags: int) -> list[str]:
    """The label of each reason and mark in one sample's flags."""
    return [label for mask, (_, label) in (REASONS | MARKS).items() if flags & mask]


def qartod(flags: np.ndarray, *, evaluated: bool) -> np.ndarray:
    """1 pass, 2 not evaluated, 3 suspect (kept though it failed, or filled), 4 fail, 9 missing."""
    codes = np.full(flags.shape, 1 if evaluated else 2, np.int8)
    codes[(flags & REJECTING) != 0] = 4
    codes[(flags & MISSING) != 0] = 9
    codes[(codes != 1) & ((flags & (RESTORED | FILLED)) != 0)] = 3
    return codes
