"""A setting's choices as people read them. Scripts and project files keep them as typed."""

import re


def choice_text(choice: str) -> str:
    """'principal axis', or 'bottom track, else GPS'."""
    return re.sub(r"\bgps\b", "GPS", choice.replace("_", " "))
