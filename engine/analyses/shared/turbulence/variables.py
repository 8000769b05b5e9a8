"""The names, units and dimensions in a turbulence result."""

import numpy as np
import xarray as xr

from ....science.turbulence.dissipation import Reason

_STRESS, _RATE, _DENSITY = "m2 s-2", "m2 s-3", "m2 s-2 Hz-1"
_DIRECTIONS = {"u": "along the mean flow", "v": "across the mean flow", "w": "vertically"}
_PAIRS = ("uu", "vv", "ww", "uv", "uw", "vw")

VARIABLES: dict[str, tuple[str, str]] = {
    "speed": ("m s-1", "Mean speed"),
    "direction": ("degree", "Direction of the mean flow"),
    "u": ("m s-1", "Mean velocity along the axis"),
    "v": ("m s-1", "Mean velocity to the left of the axis"),
    "w": ("m s-1", "Mean upward velocity"),
    "good": ("percent", "Good samples"),
    "intensity": ("percent", "Turbulence intensity"),
    "intensity_beams": ("percent", "Turbulence intensity from the beams' variances"),
    "intensity_beams_error": ("percent", "Standard uncertainty of intensity from the beams"),
    "intensity_beams_assumed": ("percent", "The part of that uncertainty which averaging leaves"),
    "intensity_raw": ("percent", "Turbulence intensity with noise"),
    **{f"sigma_{n}": ("m s-1", f"Deviation {way}") for n, way in _DIRECTIONS.items()},
    **{f"sigma_{n}_raw": ("m s-1", f"Deviation {w}, with noise") for n, w in _DIRECTIONS.items()},
    **{f"noise_{n}": ("m s-1", f"Noise {way}") for n, way in _DIRECTIONS.items()},
    "noise_beam": ("m s-1", "Noise along a slanted beam"),
    "tke": (_STRESS, "Turbulent kinetic energy"),
    "tke_isotropic": (_STRESS, "TKE from 0.1 to 2 Hz"),
    "anisotropy": ("1", "Anisotropy w′w′/(u′u′ + v′v′)"),
    **{pair: (_STRESS, f"Reynolds stress {pair[0]}′{pair[1]}′") for pair in _PAIRS},
    **{f"{pair}_error": (_STRESS, f"Standard error of {pair[0]}′{pair[1]}′") for pair in _PAIRS},
    "uw_untilted": (_STRESS, "Reynolds stress u′w′, as if the head were level"),
    "stress_limit": (_STRESS, "Error in u′w′ from noise alone"),
    "stress_reason": ("1", "Why there are no stresses"),
    "epsilon_spectral": (_RATE, "Dissipation from spectra"),
    "epsilon_spectral_error": (_RATE, "Standard error of dissipation from spectra"),
    "epsilon_spectral_reason": ("1", "Why spectra give no dissipation"),
    "fitted_from": ("Hz", "Lowest frequency fitted"),
    "fitted_to": ("Hz", "Highest frequency fitted"),
    "alpha": ("1", "Kolmogorov constant of the fitted spectrum"),
    "epsilon_structure": (_RATE, "Dissipation from structure functions"),
    "epsilon_structure_error": (_RATE, "Standard error of dissipation from structure functions"),
    "epsilon_structure_reason": ("1", "Why structure functions give no dissipation"),
    "structure_correction": ("1", "What the straight fit's dissipation was multiplied by"),
    "eddy_size": ("m", "Integral length that the beam's spectra give, if small enough to matter"),
    "averaging_width": ("m", "Half the length of beam that a cell averages"),
    "noise_correlation": ("1", "Correlation of the noise in neighbouring cells, if it is clear"),
    "structure_offset": (_STRESS, "Structure function at no separation"),
    **{f"shear_{n}": ("s-1", f"Vertical shear of {n}") for n in "uvw"},
    "shear_u_error": ("s-1", "Standard error of the shear of u"),
    "shear_limit": ("s-1", "Error in shear from noise alone"),
    "production": (_RATE, "Shear production"),
    "production_error": (_RATE, "Standard error of shear production"),
    "production_wall": (_RATE, "Production by the law of the wall"),
    "budget": (_RATE, "Production less dissipation"),
    **{f"integral_time_{n}": ("s", f"Integral time scale of {n}") for n in "uvw"},
    **{f"integral_length_{n}": ("m", f"Integral length scale of {n}") for n in "uvw"},
    "kolmogorov_scale": ("m", "Kolmogorov scale"),
    "wave_from": ("Hz", "Lowest frequency of the waves"),
    "wave_to": ("Hz", "Highest frequency of the waves"),
    "waves_unparted": ("1", "Waves could not be parted from the turbulence"),
    "spectrum": (_DENSITY, "Velocity spectrum, with noise"),
    "spectrum_wave_free": (_DENSITY, "Velocity spectrum with the waves bridged, with noise"),
    "spectrum_uncorrected": (_DENSITY, "Velocity spectrum before motion correction"),
    "spectrum_head": (_DENSITY, "Spectrum of the head's own velocity"),
    "noise_floor": (_DENSITY, "Noise floor"),
    "noise_floor_error": (_DENSITY, "Standard error of the noise floor"),
    "segments": ("1", "Independent segments in the spectrum"),
    "structure_function": (_STRESS, "Structure function"),
}
WITH_TOTALS = (
    *("intensity", "intensity_beams", "tke", *_PAIRS, "epsilon_spectral", "epsilon_structure"),
    *(f"{kind}_{n}" for kind in ("sigma", "integral_time", "integral_length") for n in "uvw"),
)
"""Each is free of waves. Where a record has any, NAME_total has them left in."""
VARIABLES |= {
    f"{name}_total": (VARIABLES[name][0], f"{VARIABLES[name][1]}, with waves")
    for name in WITH_TOTALS
}
MEANS_IN_FRAME = {
    "instrument": [f"Mean velocity along the head's {axis}" for axis in "xyz"],
    "streamline": [f"Mean velocity {way} the flow" for way in ("along", "across", "upward from")],
}
"""What u, v and w are, where that is not as in the earth frame."""
_MORE_DIMS = {
    **dict.fromkeys(("spectrum", "spectrum_uncorrected", "spectrum_head"), "component frequency"),
    **dict.fromkeys(("noise_floor", "noise_floor_error", "segments"), "component"),
    "spectrum_wave_free": "component frequency",
    "structure_function": "separation",
}
REASON_TEXT = {
    Reason.FOUND: "Has a value",
    Reason.FEW_SAMPLES: "Too few good samples",
    Reason.SLACK: "Slack water",
    Reason.FEW_FREQUENCIES: "Under 5 frequencies in the fit band",
    Reason.BELOW_NOISE: "Lost in the noise",
    Reason.NO_INERTIAL_RANGE: "No −5/3 range",
    Reason.FEW_SEPARATIONS: "Too near a boundary or the profile's end",
    Reason.NEGATIVE_SLOPE: "Negative slope",
    Reason.NOT_POSITIVE_DEFINITE: "Not positive definite",
    Reason.SHORT_BURST: "Burst too short",
    Reason.WAVES: "Hidden by waves",
}


def by_burst(name: str, values: np.ndarray) -> xr.Variable:
    """One of `VARIABLES`, from values (time, cell, ...)."""
    units, label = VARIABLES[name]
    attrs: dict[str, object] = {"units": units, "long_name": label}
    if name.endswith("_reason"):
        attrs["flag_values"] = [int(reason) for reason in Reason]
        attrs["flag_meanings"] = " ".join(reason.name.lower() for reason in Reason)
    dims = ("time", "cell", *_MORE_DIMS.get(name, "").split())
    kind = np.int8 if name.endswith("_reason") else np.float32
    return xr.Variable(dims, values.astype(kind, copy=False), attrs)
