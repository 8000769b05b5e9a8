"""What a deployment's setup leaves uncertain. Every result and export repeats it."""

from .deployment import Deployment

MOORING_MOTION = "The mooring's own motion is still in these velocities."

SIMULATED = "These data are simulated."
LEANING = "The head leans"
_HULL_DEPTH = 5.0
_MOST_LEAN = 20.0


def cautions(deployment: Deployment) -> list[str]:
    """Its own, and those of the export that it was imported from."""
    carried = deployment.instrument.details.get("Cautions", "").splitlines()
    if deployment.setup.declination is not None:
        carried = [line for line in carried if not line.startswith("Declination")]
    return list(dict.fromkeys(_own(deployment) + carried))


def _own(deployment: Deployment) -> list[str]:
    instrument, setup, situation = deployment.instrument, deployment.setup, deployment.situation
    has = deployment.variables
    found = []
    if instrument.details.get("Simulated"):
        found.append(SIMULATED)
    found += [note for note in deployment.notes if note.startswith("Time steps backward")]
    found += _on_links(deployment)
    if not instrument.measures_currents or not instrument.beams:
        return found
    rotated_here = instrument.frame != "earth"
    if setup.fixed_heading is None:
        if "heading" in has or not rotated_here:
            if setup.declination is None and not instrument.declination_applied:
                found.append("Declination is not set, so directions are magnetic, not true.")
        elif "gps_heading" not in has and not _linked_heading(deployment):
            found.append(
                "No heading was recorded, so 'north' is only the way that the head's mark points. "
                "Speeds hold; for directions, set fixed_heading."
            )
    if rotated_here and not instrument.tilts_applied and not has >= {"pitch", "roll"}:
        found.append("No tilts were recorded, so the head is taken to be level.")
    if "angular_rate" not in has and (situation.lean or 0) > _MOST_LEAN:
        found.append(
            f"{LEANING} {situation.lean:.0f}°. Tilt sensors lose accuracy past {_MOST_LEAN:g}°, so "
            "directions and the split between horizontal and vertical flow are doubtful."
        )
    if "angular_rate" in has and instrument.kind == "point":
        found.append(MOORING_MOTION)
    near_surface = instrument.kind == "profiler" and (situation.sensor_depth or 0) < _HULL_DEPTH
    if near_surface and not situation.looks_up and not situation.moving and _left_open(deployment):
        found.append(
            "It looks down, with no bottom track or GPS. If it was on a boat or a drifter, that "
            "motion is still in the velocities: add a GPS record. If not, set "
            "velocity_reference to fixed."
        )
    if situation.moving and situation.reference == "fixed" and not instrument.motion_removed:
        found.append("The platform has a track, but its motion is not removed.")
    return found


def _on_links(deployment: Deployment) -> list[str]:
    found = []
    for other in deployment.links.values():
        shared = min(other.end, deployment.end) - max(other.start, deployment.start)
        if (
            deployment.samples > 1
            and (share := shared / (deployment.end - deployment.start)) < 0.95
        ):
            found.append(f"{other.name} covers only {max(share, 0):.0%} of {deployment.name}.")
    if (gauge := deployment.links.get("pressure_from")) and "sea_level" not in gauge.variables:
        heights = (gauge.setup.mount_height, deployment.setup.mount_height)
        if heights.count(None) == 1:
            found.append(
                f"{gauge.name} is taken to be at the same height as {deployment.name}. "
                "Give both a mount_height if it was not."
            )
    return found


def _left_open(deployment: Deployment) -> bool:
    """Nothing in the setup or the file says that the platform stayed put."""
    setup = deployment.setup
    stated = setup.velocity_reference != "auto" or setup.mount_height is not None
    return not (stated or deployment.instrument.motion_removed)


def _linked_heading(deployment: Deployment) -> bool:
    gps = deployment.links.get("gps_from")
    return gps is not None and "gps_heading" in gps.variables
