"""Dissipation against the truth, for simulated eddies near the size of a profiler's cells."""

import tempfile
from pathlib import Path

from measuring import Measurement
from tidewright.engine import Project
from tidewright.engine.simulate.eddy_field import EddyField
from tidewright.engine.simulate.sea_trial.seaway import Profiler, Seaway
from tidewright.engine.simulate.wake import Drifts, River


def _uniform(field):
    return River(peak_deficit=0, ambient_dissipation=1.5e-3, eddies=(field, field))


RIVERS = {
    **{f"von Kármán, {size:g} m": _uniform(EddyField(size)) for size in (7.5, 1.5, 0.75)},
    "Pope's shape, 1.5 m": _uniform(EddyField(1.5, rise=2)),
    "sharp bend, 1.5 m": _uniform(EddyField(1.5, sharpness=6)),
    "gentle bend, 1.5 m": _uniform(EddyField(1.5, rise=2, sharpness=1)),
    "turbine's 1 m in 4 m": River(
        ambient_dissipation=3e-4, wake_dissipation=4e-3, eddies=(EddyField(4), EddyField(1))
    ),
    "turbine, endless range": River(),
}
SEAWAYS = {
    f"{size:g} m": Seaway(height=0, depth=16, outer_scale=size, bursts=6, dissipation=4e-4)
    for size in (30, 7.5, 3, 1.5)
}


def run(scale):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with Project(folder / "eddies.tide", create=True) as project:
            rows = [_wake(project, folder, *each, scale) for each in RIVERS.items()]
            for label, seaway in SEAWAYS.items():
                rows += _moored(project, folder, label, seaway)
    return rows


def _wake(project, folder, name, river, scale):
    drifts = Drifts(
        river, max(30, round(110 * min(scale, 1))), (-6, 66), (-15, 15), rate=4, gps_rate=2,
        fifth_beam=False, shared_noise=0.16, seed=len(project.deployments),
    )  # fmt: skip
    log = drifts.write(path := folder / f"{drifts.seed}.ad2cp")
    project.import_files(path, path.stem, gps=log, draft=drifts.draft, declination=0)
    place = {"latitude": river.latitude, "longitude": river.longitude, "axis": river.axis}
    result = project.run("wake", path.stem, density=1000, **place)
    loss, error, least = (
        result.data[f"energy_loss{end}"].item() for end in ("", "_error", "_uncorrected")
    )
    truth = river.energy_loss(60, 14, 1000)
    warned = any(finding.code == "eddies_small" for finding in result.findings)
    detail = f"{loss:.2f} ± {error:.2f} kW for {truth:.2f}; uncorrected {least:.2f}"
    miss, most = abs(loss - truth) / error, None if warned else 2
    return Measurement(f"Wake, {name}", miss, "errors", None, most, detail + "; warned" * warned)


def _moored(project, folder, label, seaway):
    path = folder / f"{len(project.deployments)}.ad2cp"
    project.import_files(path, path.stem, **Profiler().write(path, seaway))
    data = project.run("turbulence", path.stem).data
    straight = float((data.epsilon_structure / data.structure_correction).mean())
    details = {"spectral": "", "structure": f"uncorrected {straight / seaway.dissipation:.2f}"}
    return [
        Measurement(
            f"Profiler, {method} ε over the truth, {label}",
            float(data[f"epsilon_{method}"].mean()) / seaway.dissipation,
            "×",
            detail=detail,
        )
        for method, detail in details.items()
    ]
