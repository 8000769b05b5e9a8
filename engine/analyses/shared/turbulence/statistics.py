"""Everything that one burst gives, in each cell. The formulas are in `science.turbulence`."""

import functools

import numpy as np

from ....core.lazy import lazy
from ....science import spectra
from ....science.frames.flow import flow_frame
from ....science.frames.streamline import in_frames
from ....science.missing import ratio, root
from ....science.turbulence import dissipation, fluctuations, production, scales, stresses
from ....science.turbulence.beam_intensity import lost_in_cells, variance_along_flow
from ....science.turbulence.dissipation import Reason
from ....science.turbulence.fluctuations import intensity, standard_error
from ....science.turbulence.resolution import neighbours_ping_changes, shared_noise
from .fluctuations import BurstFluctuations, diagonal
from .frames import level_attitude
from .method import BEAM, U, W
from .separation import STRUCTURE_ERROR
from .variables import WITH_TOTALS

_TOTAL_STEP = 0.5
"""Seconds between the samples of a structure function that holds waves, which are slow."""
_ISOTROPIC_BAND = (0.1, 2.0)
"""Hz, as in Guerra Paris (2018)."""
_LOG_LAYER_SHARE, _LOG_LAYER_METRES = 0.2, 10.0
"""The top of the log layer: a share of the water depth, or a height if that is not known."""

Values = dict[str, np.ndarray]


class BurstStatistics(BurstFluctuations):
    """Each value is free of waves, unless it is a total."""

    def values(self) -> Values:
        """By the names in `VARIABLES`, as far as the instrument allows."""
        method = self.method
        found = self._means() | self._deviations() | self._scales()
        if method.bands is not None:
            found |= self._spectra(method.bands)
        if method.structure is not None:
            found |= self._structure(*method.structure)
        if method.is_point or method.slanted == 4:
            found |= self._stresses(found.get("epsilon_structure"))
        elif method.centre:
            found["ww"] = found["sigma_w"] ** 2
        if method.deployment.range is not None and not method.looks_sideways:
            found |= self._shear(method.deployment.range, found)
        return found | self._wall_production(found) | self._totals(found)

    def _totals(self, found: Values) -> Values:
        """The values with the waves left in, and the band that was cut."""
        if self.waves is None:
            return {}
        totals = self._deviations(with_waves=True) | self._scales(with_waves=True)
        if "ww" in found and "uw" not in found:
            totals["ww"] = totals["sigma_w"] ** 2
        if self.method.structure is not None:
            totals |= self._structure(*self.method.structure, with_waves=True)
            is_fitted = np.isin(found["epsilon_structure_reason"], [Reason.FOUND, Reason.WAVES])
            totals["epsilon_structure"][~is_fitted] = np.nan
        new = _as_totals(totals)
        new["wave_from"], new["wave_to"] = np.where(self.good, self.waves.hertz.T, np.nan)
        return new | {"waves_unparted": self.good & self.waves.are_unparted(found["sigma_u"] ** 2)}

    def _means(self) -> Values:
        found = _by_component("{}", in_frames(self._to_axes, self.mean[..., None])[..., 0])
        found |= {"speed": self.speed, "direction": self.direction}
        return found | {"good": 100 * self.known.mean(axis=-1)}

    def _deviations(self, *, with_waves: bool = False) -> Values:
        raw = np.sqrt(self._moments.variance(with_waves=with_waves))
        corrected = fluctuations.corrected_deviation(raw, np.sqrt(self._noise_removed[:, :BEAM]))
        return {
            "intensity": intensity(corrected[:, U], self.speed),
            "intensity_raw": intensity(raw[:, U], self.speed),
            **_by_component("sigma_{}", corrected),
            **_by_component("sigma_{}_raw", raw),
            **_by_component("noise_{}", np.sqrt(self._noise[0])),
        }

    def _scales(self, *, with_waves: bool = False) -> Values:
        time, length = scales.scales_from_correlation(
            self.correlations[int(with_waves)], self.method.interval, self.speed[:, None]
        )
        return _by_component("integral_time_{}", time) | _by_component("integral_length_{}", length)

    def _spectra(self, bands: spectra.Bands) -> Values:
        method, (each, segments) = self.method, self._spectrum
        spectrum = each[0]
        floor, error = (2 * method.interval * variance for variance in self._noise)
        found = {"spectrum": each[-1], "segments": segments}
        found |= {"noise_floor": floor, "noise_floor_error": error}
        if self.waves is not None:
            found["spectrum_wave_free"] = spectrum
        inertial = spectra.band_variance(spectrum - floor[..., None], bands.width, *_ISOTROPIC_BAND)
        if method.slanted or method.centre:
            along_share = diagonal(self._pair_dyads[..., U, U])
            along_share = along_share[:, -1] if method.centre else along_share.mean(axis=1)
            alpha = np.asarray(dissipation.kolmogorov_constant(along_share))
            energy = dissipation.isotropic_energy(inertial[:, W if method.centre else BEAM], alpha)
            found |= {"alpha": alpha, "tke_isotropic": np.where(energy >= 0, energy, np.nan)}
        elif method.is_point:
            alpha, energy = np.full(len(floor), dissipation.ALPHA_ACROSS), inertial.sum(axis=1) / 2
            found |= {"alpha": alpha, "tke_isotropic": np.where(energy >= 0, energy, np.nan)}
        if self.samples.head is not None:
            head = self._in_flow(self.samples.head[None])
            head[~np.isfinite(self.series)] = np.nan
            found["spectrum_uncorrected"] = bands.spectrum(self.series - head)
            found["spectrum_head"] = bands.spectrum(head)
        return found

    def _structure(
        self, pooled: slice, separation: np.ndarray, *, with_waves: bool = False
    ) -> Values:
        """Separations stay within the distance to the bed and the surface."""
        deployment, settings = self.method.deployment, self.method.settings
        setup, ranges, beams = deployment.setup, deployment.range, self.beams[:, pooled]
        assert ranges is not None
        behind = setup.mount_height if deployment.situation.looks_up else setup.draft
        room = np.minimum(ranges + (behind or 0.0), (self.samples.boundary or np.inf) - ranges)
        recorded = None if self.samples.cells is None else self.samples.cells[:, pooled]
        most_apart, squared = len(separation), None
        if self.waves is not None:
            most_apart = settings.separation_to  # the rest are only for show, and are slow to part
            squared = None if with_waves else functools.partial(self.waves.squared, pooled)
        if with_waves:
            some = np.s_[..., :: max(1, round(_TOTAL_STEP / self.method.interval))]
            beams, recorded = beams[some], None if recorded is None else recorded[some]
        pieces = dissipation.structure_replicates(beams, most_apart, recorded, squared)
        beyond = (0, 0), (0, 0), (0, len(separation) - most_apart)
        pieces = np.pad(pieces, beyond, constant_values=np.nan)
        # Noise that neighbouring cells share lowers the nearest separation alone.
        changes = neighbours_ping_changes(beams[:, 0], None if recorded is None else recorded[:, 0])
        noise = self._noise_removed[:, BEAM if pooled.start is None else W]
        shared = np.full(len(noise), shared_noise(*changes.T))
        pieces[..., 0] += (2 * shared * np.nan_to_num(noise))[:, None]
        pieces = np.where(separation <= room[:, None, None] + 1e-3, pieces, np.nan)
        fitted = slice(settings.separation_from - 1, settings.separation_to)
        if with_waves:
            slope, _ = dissipation.structure_line(
                separation[fitted], pieces.mean(axis=1)[:, fitted]
            )
            return {"epsilon_structure": root(slope / dissipation.STRUCTURE_CONSTANT) ** 3}
        unmeasured = np.isnan(beams).all(axis=(1, 2))
        fit = dissipation.fit_structure(separation[fitted], pieces[..., fitted])
        fit = fit.without(unmeasured, Reason.FEW_SAMPLES)
        structure = np.where(unmeasured[:, None], np.nan, pieces.mean(axis=1))
        if self.waves is not None:
            noise = self._noise_removed[:, W if pooled.start else BEAM]
            blurred = self.waves.blur(structure[:, fitted], noise)
            fit = fit.without(blurred & (fit.reason != Reason.FEW_SEPARATIONS), Reason.WAVES)
            fit = fit._replace(error=np.hypot(fit.error, STRUCTURE_ERROR * fit.rate))
        _, offset = dissipation.structure_line(separation[fitted], structure[:, fitted])
        found = {"epsilon_structure": fit.rate, "epsilon_structure_error": fit.error}
        found |= {"epsilon_structure_reason": fit.reason, "noise_correlation": shared}
        return found | {"structure_function": structure, "structure_offset": offset}

    def _tensors(self, covariance: np.ndarray) -> np.ndarray:
        """The stresses (cell, piece, 3, 3) in the frame of each cell's flow, free of noise."""
        if self.method.is_point:
            # The beams' geometry gives the correlation between the components' noise.
            scale = np.sqrt(self._noise_removed / diagonal(self._unit_noise))
            noise = np.nan_to_num(self._unit_noise * stresses.dyads(scale))
            return covariance - noise[:, None]
        component_of_beam = [BEAM, BEAM, BEAM, BEAM, W][: len(self.method.vectors)]
        noise = self._noise_removed[:, component_of_beam]
        return stresses.stress_from_covariances(self._pair_dyads, covariance, noise)

    def _stresses(self, rate: np.ndarray | None) -> Values:
        """In the frame of the axis, with their totals under waves. `rate` is the dissipation."""
        method = self.method
        moments = self._moments if method.is_point else self._beam_moments
        covariance = solved = moments.covariance
        if self.waves is not None:  # as one more piece, so that the beams are solved only once
            solved = np.hstack([covariance, moments.total_covariance()[:, None]])
        in_flow = self._tensors(solved)
        turned = stresses.turned(in_flow, (self._to_axes @ self.to_flow.swapaxes(1, 2))[:, None])
        pieces = turned[:, : self.pieces]
        mean = pieces.mean(axis=1)
        tensor = self._as_measured(mean)
        found = self._named(tensor)
        error = stresses.Stresses.of(np.where(np.isnan(tensor), np.nan, standard_error(pieces, 1)))
        found |= {f"{name}_error": getattr(error, name) for name in error._fields if name in found}
        found["stress_reason"] = np.select(
            [np.isnan(mean[:, U, W]), np.isnan(found["uw"])],
            [Reason.FEW_SAMPLES, Reason.NOT_POSITIVE_DEFINITE],
        )
        if self.waves is not None:
            found |= _as_totals(self._named(self._as_measured(turned[:, -1])))
        if method.is_point:
            return found
        in_flow[np.isnan(found["uw"])] = np.nan
        if method.frame == "earth":
            found["uw_untilted"] = self._untilted(covariance.mean(axis=1))
        return found | self._beam_intensity(covariance, in_flow, rate)

    @lazy
    def _has_five(self) -> np.ndarray:
        has_w = np.isfinite(self._noise_removed[:, W]) & np.isfinite(self.series[:, W]).any(axis=-1)
        return self.method.centre & has_w

    def _as_measured(self, tensor: np.ndarray) -> np.ndarray:
        """(cell, 3, 3), without what the instrument cannot give, or what cannot be."""
        if not self.method.is_point:
            return stresses.as_beams_measure(tensor, self._has_five & np.isfinite(tensor[:, U, W]))
        tensor = stresses.without_negative_variances(tensor)
        diagonal(tensor)[np.isnan(self._noise_removed)] = np.nan
        return tensor

    def _named(self, tensor: np.ndarray) -> Values:
        stress, names = stresses.Stresses.of(tensor), ["uw", "vw"]
        if self.method.is_point or self.method.centre:
            names += ["uu", "vv", "ww", "tke", "anisotropy", *["uv"] * self.method.is_point]
        return {name: getattr(stress, name) for name in names}

    def _untilted(self, covariance: np.ndarray) -> np.ndarray:
        """u'w' by the plain variance method, as if the head were level. The noise cancels."""
        if not self.attitude.size:
            return np.full(len(covariance), np.nan)
        level = flow_frame(self.method.axis) @ level_attitude(self.attitude, self.method.deployment)
        dyads = stresses.dyads(self.method.vectors[:4] @ level.T)
        return stresses.stress_from_variances(dyads, diagonal(covariance)[:, :4])[:, U, W]

    def _beam_intensity(
        self, covariance: np.ndarray, in_flow: np.ndarray, rate: np.ndarray | None
    ) -> Values:
        """`in_flow` holds the tensor of each piece, and then any total."""
        pieces = in_flow[:, : self.pieces]
        along = variance_along_flow(self._pair_dyads, covariance, pieces, self._has_five)
        value, assumed = intensity(root(along.variance), self.speed), along.assumed
        if rate is not None:
            lost = lost_in_cells(rate, self.method.deployment.cell_size or 0.0)
            assumed = np.hypot(assumed, ratio(lost, along.variance))
        found = {
            "intensity_beams": value,
            # A root halves a small relative error.
            "intensity_beams_error": value * np.hypot(along.sampling, assumed) / 2,
            "intensity_beams_assumed": value * assumed / 2,
        }
        if self.waves is not None:
            of_waves = in_flow[:, -1, U, U] - pieces[..., U, U].mean(axis=1)
            found["intensity_beams_total"] = intensity(root(along.variance + of_waves), self.speed)
        return found

    def _shear(self, ranges: np.ndarray, found: Values) -> Values:
        """And production, if the stresses are `found`. It lacks the small term in w'w' unless a
        centre beam gives that."""
        method, deployment = self.method, self.method.deployment
        origin = deployment.instrument.range_from
        rising = deployment.situation.looks_up if origin == "transducer" else origin == "seabed"
        rising |= method.frame == "instrument"  # its z runs along the range
        pieces = production.centred_shear(self.piece_means, ranges if rising else -ranges)
        pieces = in_frames(self._to_axes, pieces)
        shear, error = pieces.mean(axis=-1), standard_error(pieces)
        new = _by_component("shear_{}", shear) | {"shear_u_error": error[:, U]}
        if "uw" not in found:
            return new
        unmeasured = np.zeros(len(ranges))
        ww, ww_error = np.nan_to_num([found.get(name, unmeasured) for name in ("ww", "ww_error")])
        flux = np.column_stack([found["uw"], found["vw"], ww])
        flux_error = np.column_stack([found["uw_error"], found["vw_error"], ww_error])
        produced = production.shear_production(flux, flux_error, shear, error)
        new["production"], new["production_error"] = produced
        angle = float(np.degrees(np.arccos(method.vectors[0, 2])))
        beam = found["noise_beam"], np.maximum(self.known.sum(axis=-1), 1), angle
        new["stress_limit"] = stresses.stress_detection_limit(*beam)
        new["shear_limit"] = production.shear_detection_limit(*beam, deployment.cell_size or np.nan)
        return new

    def _wall_production(self, found: Values) -> Values:
        """u* comes from a profiler's log layer, or from the stress at a point."""
        deployment = self.method.deployment
        height, depth = deployment.levels.get("height"), deployment.usual_water_depth
        if (
            height is None
            or self.method.looks_sideways
            or (deployment.range is None and "uw" not in found)
        ):
            return {}
        if deployment.range is None:
            friction = production.friction_from_stress(found["uw"], found["vw"])
        else:
            top = _LOG_LAYER_SHARE * depth if depth else _LOG_LAYER_METRES
            of_column = production.friction_velocity(height, self.speed, top)
            friction = np.where(self.good, of_column, np.nan)
        return {"production_wall": production.wall_production(friction, height)}


def _as_totals(values: Values) -> Values:
    return {f"{name}_total": values[name] for name in WITH_TOTALS if name in values}


def _by_component(pattern: str, values: np.ndarray) -> Values:
    """Each column of (cell, component), under its own name."""
    return dict(zip(map(pattern.format, ("u", "v", "w", "beam")), values.T, strict=False))
