"""What became of a record's values, in shares that add up to 100% as they are written."""

from . import flags
from .review import Tally

KEPT = "kept"
FIRST_REASON = "A value that fails several tests counts under the first."
LABELS = dict(flags.REASONS.values())
_TENTHS = 1000
"""Of a per cent, in the whole."""


def shares(tally: Tally) -> dict[str, str]:
    """Per cent of all values, without the sign: those `KEPT`, then those lost to each reason."""
    counts = {key: tally.by_first_reason[key] for key in LABELS}
    kept = tally.total - tally.rejected
    kept_tenths = round(_TENTHS * kept / tally.total)
    exact = {key: _TENTHS * count / tally.total for key, count in counts.items()}
    tenths = {key: int(share) for key, share in exact.items()}
    # Rounded one by one they could miss the total, so the largest remainders are rounded up.
    short = _TENTHS - kept_tenths - sum(tenths.values())
    for key in sorted(exact, key=lambda key: tenths[key] - exact[key])[: max(short, 0)]:
        tenths[key] += 1
    written = {key: _text(tenths[key], count, tally.total) for key, count in counts.items()}
    return {KEPT: _text(kept_tenths, kept, tally.total), **written}


def legend_labels(tally: Tally) -> dict[str, str]:
    """By key, each reason that gives some value its colour, with its share; then each mark."""
    written, lost = shares(tally), tally.by_first_reason
    reasons = {key: f"{label} {written[key]}%" for key, label in LABELS.items() if lost[key]}
    return reasons | {key: label for key, label in flags.MARKS.values() if tally.by_reason[key]}


def whole_record_text(tally: Tally) -> str:
    """'Of all values, 91.0% are kept. The rest: 8.5% Side lobes, 0.5% Not recorded.'"""
    written, counts = shares(tally), tally.by_first_reason
    worst_first = sorted((key for key in LABELS if counts[key]), key=lambda key: -counts[key])
    rest = ", ".join(f"{written[key]}% '{LABELS[key]}'" for key in worst_first)
    return f"Of all values, {written[KEPT]}% are kept." + f" The rest: {rest}." * bool(rest)


def _text(tenths: int, count: int, total: int) -> str:
    if count and not tenths:
        return "<0.1"
    return ">99.9" if tenths == _TENTHS and count < total else f"{tenths / 10:.1f}"
