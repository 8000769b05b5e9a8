"""Everything that bursts give, in each cell. The formulas are in `science.turbulence`."""

import numpy as np

from ....core.lazy import lazy
from ....science import spectra
from ....science.frames.flow import flow_frame
from ....science.missing import known_count, ratio, root
from ....science.turbulence import dissipation, fluctuations, production, scales, stresses
from ....science.turbulence.beam_intensity import lost_in_cells, variance_along_flow
from ....science.turbulence.dissipation import Reason
from ....science.turbulence.fluctuations import intensity, standard_error
from .fluctuations import diagonal
from .frames import level_attitude
from .method import BEAM, U, W
from .structure import BurstStructure
from .variables import WITH_TOTALS

_ISOTROPIC_BAND = (0.1, 2.0)
"""Hz, as in Guerra Paris (2018)."""
_LOG_LAYER_SHARE, _LOG_LAYER_METRES = 0.2, 10.0
"""The top of the log layer: a share of the water depth, or a height if that is not known."""

Values = dict[str, np.ndarray]


class BurstStatistics(BurstStructure):
    """Each value is free of waves, unless it is a total."""

    def values(self) -> Values:
        """(place, ...) by the names in `VARIABLES`, as far as the instrument allows."""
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
        found = _by_component("{}", self._in_frames(self._to_axes, self.mean[..., None])[..., 0])
        found |= {"speed": self.speed, "direction": self.direction}
        return found | {"good": 100 * known_count(self.known) / self.known.shape[-1]}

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
        if heads := [each.head for each in self.bursts if each.head is not None]:
            head = self._in_flow(self.in_each_cell(heads))
            head[~np.isfinite(self.series)] = np.nan
            found["spectrum_uncorrected"] = bands.spectrum(self.series - head)
            found["spectrum_head"] = bands.spectrum(head)
        return found

    def _tensors(self, covariance: np.ndarray) -> np.ndarray:
        """The stresses (place, piece, 3, 3) in the frame of each cell's flow, free of noise."""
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
        turned = stresses.turned(in_flow, self._to_axes @ self.to_flow.swapaxes(1, 2))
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
        """(place, 3, 3), without what the instrument cannot give, or what cannot be."""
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
        method, to_axes = self.method, flow_frame(self.method.axis)
        variances = self.by_burst(diagonal(covariance)[:, :4]).copy()
        variances[~self.has_attitude] = np.nan
        level = level_attitude(self.attitude, method.deployment)
        dyads = stresses.dyads(method.vectors[:4] @ (to_axes @ level).swapaxes(1, 2))
        return stresses.stress_from_variances(dyads[:, None], variances)[..., U, W].ravel()

    def _beam_intensity(
        self, covariance: np.ndarray, in_flow: np.ndarray, rate: np.ndarray | None
    ) -> Values:
        """`in_flow` holds the tensor of each piece, and then any total."""
        pieces = in_flow[:, : self.pieces]
        along = variance_along_flow(self._pair_dyads, covariance, pieces, self._has_five)
        value, assumed = intensity(root(along.variance), self.speed), along.assumed
        if rate is not None:
            lost = lost_in_cells(self.by_burst(rate), self.method.deployment.cell_size or 0.0)
            assumed = np.hypot(assumed, ratio(lost.ravel(), along.variance))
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
        by_cell = self.by_burst(self.piece_means).swapaxes(0, 1)
        pieces = production.centred_shear(by_cell, ranges if rising else -ranges).swapaxes(0, 1)
        pieces = self._in_frames(self._to_axes, pieces.reshape(self.piece_means.shape))
        shear, error = pieces.mean(axis=-1), standard_error(pieces)
        new = _by_component("shear_{}", shear) | {"shear_u_error": error[:, U]}
        if "uw" not in found:
            return new
        unmeasured = np.zeros(len(shear))
        ww, ww_error = np.nan_to_num([found.get(name, unmeasured) for name in ("ww", "ww_error")])
        flux = np.column_stack([found["uw"], found["vw"], ww])
        flux_error = np.column_stack([found["uw_error"], found["vw_error"], ww_error])
        produced = production.shear_production(flux, flux_error, shear, error)
        new["production"], new["production_error"] = produced
        angle = float(np.degrees(np.arccos(method.vectors[0, 2])))
        beam = found["noise_beam"], np.maximum(known_count(self.known), 1), angle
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
            of_columns = production.friction_velocity(height, self.by_burst(self.speed), top)
            friction = np.where(self.good, self.in_each_cell(of_columns), np.nan)
        produced = production.wall_production(self.by_burst(friction), height)
        return {"production_wall": produced.ravel()}


def _as_totals(values: Values) -> Values:
    return {f"{name}_total": values[name] for name in WITH_TOTALS if name in values}


def _by_component(pattern: str, values: np.ndarray) -> Values:
    """Each column of (place, component), under its own name."""
    return dict(zip(map(pattern.format, ("u", "v", "w", "beam")), values.T, strict=False))
