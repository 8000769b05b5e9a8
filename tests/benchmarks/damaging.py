"""Damages a project as disks and copies do, and judges the outcome, for tests and a benchmark."""

import dataclasses
import random
import re
import warnings

from engine_fixtures import contents_of
from tidewright.engine import Project, TidewrightError, rescue, verify
from tidewright.engine.core.errors import DamageWarning

SECTORS = 512, 4096, 32768
"""Of a disk, of a modern one, and a cluster of FAT32."""


@dataclasses.dataclass
class Whole:
    content: bytes
    seen: dict


def write_whole(path, survey):
    """Two profilers, one with a GPS log and a selection; a result; and one deployment deleted."""
    with Project(path, create=True) as project:
        project.import_files(survey.pd0("a.000", range(100)), "A", declination=12)
        project.set_qc("A", speed_max=2)
        project.run("metrics", "A")
        project.import_files(
            survey.pd0("b.000", range(300)), "B", gps=survey.track("gps.csv", range(300))
        )
        project.save_selection("B", "Hub", cell=2)
        project.set_view({"open": "B"})
        project.delete(*project.import_files(survey.table("c.csv", range(20)), "Deleted"))
        seen = contents_of(project)
    return Whole(path.read_bytes(), seen)


def flipped_bit(content, rng):
    """Not in the padding of which a small project is mostly made."""
    at = rng.choice([found.start() for found in re.finditer(rb"[^\0]", content)])
    content[at] ^= 1 << rng.randrange(8)


def flipped_index_bit(content, rng):
    """In the structures that HDF5 does not check."""
    at = rng.choice([found.start() for found in re.finditer(b"TREE|GCOL", content)])
    content[at + rng.randrange(120)] ^= 1 << rng.randrange(8)


def blank_sector(content, rng):
    """Zeros, or the ones of erased flash memory."""
    size = rng.choice(SECTORS)
    at = size * rng.randrange(len(content) // size)
    content[at : at + size] = rng.choice([b"\0", b"\0", b"\xff"]) * size


def truncated(content, rng):
    del content[rng.randrange(len(content)) :]


FAULTS = flipped_bit, flipped_index_bit, blank_sector, truncated


def trial(whole, path, seed):
    """Gives 'harmless' or 'detected', and how many deployments and results were rescued whole.

    It fails an assertion if anything differs unannounced.
    """
    content, new = bytearray(whole.content), path.with_name("rescued.tide")
    FAULTS[seed % len(FAULTS)](content, random.Random(seed))
    path.write_bytes(content)
    new.unlink(missing_ok=True)
    is_met = _is_met_in_use(whole, path)
    try:
        found = rescue(path, new)
    except TidewrightError as error:
        assert re.search("nothing whole|too damaged", str(error)) and not new.exists()
        return "detected", 0
    assert path.read_bytes() == content
    assert not is_met or verify(path).damage
    named = {item.name for item in found.damage if item.status != "lost"}
    with Project(new) as project:
        seen = {name: each for name, each in contents_of(project).items() if name not in named}
    assert all(whole.seen[n] == seen[n] for n in seen)
    assert found.damage or seen.keys() == whole.seen.keys()
    return "detected" if is_met or found.damage else "harmless", len(seen)


def _is_met_in_use(whole, path):
    try:
        with (
            warnings.catch_warnings(action="ignore", category=DamageWarning),
            Project(path) as project,
        ):
            seen = contents_of(project)
    except TidewrightError as error:
        assert "tidewright rescue" in str(error) or "is empty" in str(error)
        return True
    assert all(whole.seen[name] == seen[name] for name in seen)
    assert project.damage or seen.keys() == whole.seen.keys()
    return bool(project.damage)
