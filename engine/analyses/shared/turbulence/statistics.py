"""Everything that one burst gives, in each cell. The formulas are in `science.turbulence`."""

import functools

import numpy as np

from ....core.lazy import lazy
from ....records.burst_samples import Samples
from ....records.bursts import is_good
from ....science import spectra
from ....science.frames.flow import flow_frame
from ....science.frames.rotation import bearing, error_weights
from ....science.frames.streamline import in_frames, mean_rotation
from ....science.missing import root
from ....science.series import detrended
from ....science.turbulence import dissipation, fluctuations, production, scales, stresses
from ....science.turbulence.beam_intensity import variance_along_flow
from ....science.turbulence.dissipation import Reason
from ....science.turbulence.fluctuations import intensity, standard_error
from ....science.turbulence.moments import Moments
from .frames import along_flow
from .method import BEAM, Method, U, W
from .separation import WaveSearch
from .variables import WITH_TOTALS

_PIECES = 10
"""A burst is cut into so many, and their scatter gives the standard errors."""
_ISOTROPIC_BAND = (0.1, 2.0)
"""Hz, as in Guerra Paris (2018)."""
_LOG_LAYER_SHARE, _LOG_LAYER_METRES = 0.2, 10.0
"""The top of the log layer: a share of the water depth, or a height if that is not known."""

Values = dict[str, np.ndarray]


class BurstStatistics:
    """Arrays begin with the cell.

    `series` (cell, u v w, time) are the fluctuations along the cell's own mean flow, to its left
    and up. `beams` (cell, beam, time) are those along each beam. A centre beam gives w. Both hold
    any waves, and their moments are free of them unless asked for `with_waves`.
    """

    def __init__(self, method: Method, samples: Samples, rocking: float) -> None:
        self.method, self.samples = method, samples
        self.known = np.isfinite(samples.velocity[:, 0])
        self.pieces = min(_PIECES, self.known.shape[-1] // 2)
        self.good = is_good(self.known, method.settings.good_percent)
        velocity = np.where(self.good[:, None, None], samples.velocity, np.nan)
        self.piece_means = fluctuations.replicates(*fluctuations.piece_sums(velocity, self.pieces))
        self.mean = self.piece_means.mean(axis=-1)
        east, north, _ = self.mean.T
        self.direction = bearing(east, north)
        self.speed, self.to_flow = along_flow(self.mean, method.frame)
        self.series = self._in_flow(velocity)
        self.attitude = samples.attitude[..., np.isfinite(samples.attitude).all(axis=(0, 1))]
        if method.centre:
            self.series[:, W] = self.beams[:, -1] * np.sign(self.attitude[2, 2].sum())
        beams = None if samples.beams is None else self.beams
        search = WaveSearch(
            method.deployment, samples, self.series, beams, method.interval, rocking
        )
        self.waves = search.waves if method.settings.separate_waves else None
        self.suspects_waves = method.settings.separate_waves and search.suspects_waves
        self._moments = Moments(self.series, self.pieces, self.waves and self.waves.series)

    def values(self) -> Values:
        """By the names in `VARIABLES`, as far as the instrument allows."""
        method = self.method
        found = self._means() | self._deviations() | self._scales()
        if method.bands is not None:
            found |= self._spectra(method.bands)
        if method.structure is not None:
            found |= self._structure(*method.structure)
        if method.is_point or method.slanted == 4:
            found |= self._stresses()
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
        if "uw" in found:
            totals |= self._stresses(with_waves=True)
        elif "ww" in found:
            totals["ww"] = totals["sigma_w"] ** 2
        if self.method.structure is not None:
            totals |= self._structure(*self.method.structure, with_waves=True)
            totals["epsilon_structure"][np.isnan(found["epsilon_structure"])] = np.nan
        new = {f"{name}_total": totals[name] for name in WITH_TOTALS if name in totals}
        new["wave_from"], new["wave_to"] = np.where(self.good, self.waves.hertz.T, np.nan)
        return new | {"waves_unparted": self.good & self.waves.are_unparted(found["sigma_u"] ** 2)}

    @lazy
    def beams(self) -> np.ndarray:
        """A head that rocks sweeps its beams through the mean flow, which is not turbulence."""
        measured = self.samples.beams
        assert measured is not None
        directions = (self.method.vectors @ self.samples.attitude).astype(np.float32).reshape(3, -1)
        beams = measured - (self.mean.astype(np.float32) @ directions).reshape(measured.shape)
        beams[~is_good(np.isfinite(beams), self.method.settings.good_percent)] = np.nan
        return detrended(beams)

    @lazy
    def correlations(self) -> np.ndarray:
        """(wave-free and any total, cell, u v w, lag in samples)."""
        lags, noise = int(self.method.lags[-1]) + 1, self._noise_removed[:, :BEAM]
        return self._moments.correlations(lags, self.method.interval, noise)

    def _in_flow(self, velocity: np.ndarray) -> np.ndarray:
        return detrended(in_frames(self.to_flow, velocity))

    @lazy
    def _to_axes(self) -> np.ndarray:
        """(cell, 3, 3), to the frame that the means, the stresses and the shear are given in."""
        if (frame := self.method.frame) == "streamline":
            return self.to_flow
        axes = flow_frame(self.method.axis) if frame == "earth" else mean_rotation(self.attitude).T
        return np.broadcast_to(axes, self.to_flow.shape)

    @lazy
    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """(cell, component, band), and how many independent segments each is worth.

        That of the slanted beams is their mean. They share eddies, so it is worth only one's.
        """
        bands = self.method.bands
        assert bands is not None
        spectrum, segments = bands.spectrum(self.series), bands.segments(self.series)
        if not self.method.slanted:
            return spectrum, segments
        slanted = bands.spectrum(self.beams[:, : self.method.slanted]).mean(axis=1, keepdims=True)
        return np.hstack([spectrum, slanted]), np.hstack([segments, segments[:, [U]]])

    @lazy
    def _noise(self) -> tuple[np.ndarray, np.ndarray]:
        """The variance (cell, component) of white noise, and its error. NaN if it is not known."""
        method, solution = self.method, self.method.solution
        gains = np.ones((len(self.mean), len(method.components)))
        combined = W if method.centre else BEAM
        gains[:, :combined] = _diagonal(self._unit_noise)[:, :combined]
        if method.settings.noise is not None:
            horizontal_gain = 1.0 if solution is None else (solution[:W] ** 2).sum() / 2
            in_a_beam = method.settings.noise**2 / horizontal_gain
            return np.where(self.good[:, None], in_a_beam * gains, np.nan), np.zeros_like(gains)
        if method.bands is None:
            return np.full_like(gains, np.nan), np.full_like(gains, np.nan)
        spectrum, segments = self._spectrum
        freedom = segments[..., None] * method.bands.freedom
        if self.waves is not None:
            freedom = freedom * ~self.waves.hidden(method.bands)
        floor, error = spectra.noise_floor(method.bands.frequency, spectrum, freedom)
        nyquist, ceiling = 0.5 / method.interval, np.full_like(gains, np.inf)
        if method.slanted == 4 and solution is not None:
            slanted, centre = stresses.noise_ceilings(
                self._beam_covariance.mean(axis=1), error_weights(method.vectors[:4]), solution[W]
            )
            ceiling = slanted[:, None] * gains
            ceiling[:, W] = centre if method.centre else ceiling[:, W]
        return np.minimum(floor * nyquist, ceiling), error * nyquist

    @lazy
    def _noise_removed(self) -> np.ndarray:
        """The noise variance to subtract: none where the burst is too short to show it."""
        unknown = self.method.bands is None and self.method.settings.noise is None
        return np.zeros_like(self._noise[0]) if unknown else self._noise[0]

    @lazy
    def _unit_noise(self) -> np.ndarray:
        """The covariance (cell, 3, 3) of u, v and w that unit noise in each beam gives."""
        if self.method.solution is None or not self.attitude.size:
            return np.broadcast_to(np.eye(3), (len(self.mean), 3, 3))
        each_beam = stresses.mean_pair_dyads(self.method.solution.T, self.attitude, self.to_flow)
        return np.einsum("cbbij->cij", each_beam)

    @lazy
    def _pair_dyads(self) -> np.ndarray:
        return stresses.mean_pair_dyads(self.method.vectors, self.attitude, self.to_flow)

    @lazy
    def _beam_moments(self) -> Moments:
        return Moments(self.beams, self.pieces, self.waves and self.waves.beams)

    @lazy
    def _beam_covariance(self) -> np.ndarray:
        return self._beam_moments.covariance()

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
        method, (spectrum, segments) = self.method, self._spectrum
        floor, error = (2 * method.interval * variance for variance in self._noise)
        found = {"spectrum": spectrum, "segments": segments}
        found |= {"noise_floor": floor, "noise_floor_error": error}
        if self.waves is not None:
            spectrum = found["spectrum_wave_free"] = self.waves.bridged(spectrum, bands)
        inertial = spectra.band_variance(spectrum - floor[..., None], bands.width, *_ISOTROPIC_BAND)
        if method.slanted or method.centre:
            along_share = _diagonal(self._pair_dyads[..., U, U])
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
        pieces = dissipation.structure_replicates(beams, most_apart, recorded, squared)
        beyond = (0, 0), (0, 0), (0, len(separation) - most_apart)
        pieces = np.pad(pieces, beyond, constant_values=np.nan)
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
        _, offset = dissipation.structure_line(separation[fitted], structure[:, fitted])
        found = {"epsilon_structure": fit.rate, "epsilon_structure_error": fit.error}
        found["epsilon_structure_reason"] = fit.reason
        return found | {"structure_function": structure, "structure_offset": offset}

    def _tensors(self, covariance: np.ndarray) -> np.ndarray:
        """The stresses (cell, piece, 3, 3) in the frame of each cell's flow, free of noise."""
        if self.method.is_point:
            # The beams' geometry gives the correlation between the components' noise.
            scale = np.sqrt(self._noise_removed / _diagonal(self._unit_noise))
            noise = np.nan_to_num(self._unit_noise * stresses.dyads(scale))
            return covariance - noise[:, None]
        component_of_beam = [BEAM, BEAM, BEAM, BEAM, W][: len(self.method.vectors)]
        noise = self._noise_removed[:, component_of_beam]
        return stresses.stress_from_covariances(self._pair_dyads, covariance, noise)

    def _stresses(self, *, with_waves: bool = False) -> Values:
        """In the frame of the axis."""
        method, has_noise = self.method, np.isfinite(self._noise_removed)
        flow_to_axis = self._to_axes @ self.to_flow.swapaxes(1, 2)
        moments = self._moments if method.is_point else self._beam_moments
        covariance = moments.covariance(with_waves=with_waves)
        in_flow = self._tensors(covariance)
        pieces = stresses.turned(in_flow, flow_to_axis[:, None])
        tensor = pieces.mean(axis=1)
        measured = np.isfinite(tensor[:, U, W])
        if method.is_point:
            names = ["uw", "vw", "uu", "vv", "ww", "uv"]
            _diagonal(tensor)[~has_noise] = np.nan
            tensor = stresses.without_negative_variances(tensor)
        else:
            names = ["uw", "vw", "uu", "vv", "ww"] if method.centre else ["uw", "vw"]
            has_five = method.centre & has_noise[:, W] & np.isfinite(self.series[:, W]).any(axis=-1)
            tensor = stresses.as_beams_measure(tensor, has_five & measured)
        stress = stresses.Stresses.of(tensor)
        error = stresses.Stresses.of(np.where(np.isnan(tensor), np.nan, standard_error(pieces, 1)))
        found = {name: getattr(stress, name) for name in names}
        found |= {f"{name}_error": getattr(error, name) for name in names}
        found["stress_reason"] = np.select(
            [~measured, np.isnan(stress.uw)], [Reason.FEW_SAMPLES, Reason.NOT_POSITIVE_DEFINITE]
        )
        if "uu" in names:
            found |= {"tke": stress.tke, "anisotropy": stress.anisotropy}
        if method.is_point:
            return found
        along = variance_along_flow(self._pair_dyads, covariance, in_flow, has_five)
        value = intensity(root(np.where(np.isnan(stress.uw), np.nan, along.variance)), self.speed)
        # A root halves a small relative error.
        found["intensity_beams_error"] = value * np.hypot(along.sampling, along.assumed) / 2
        found["intensity_beams_assumed"] = value * along.assumed / 2
        return found | {"intensity_beams": value}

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


def _diagonal(matrices: np.ndarray) -> np.ndarray:
    """A view, which can be written to."""
    return np.einsum("...ii->...i", matrices)


def _by_component(pattern: str, values: np.ndarray) -> Values:
    """Each column of (cell, component), under its own name."""
    return dict(zip(map(pattern.format, ("u", "v", "w", "beam")), values.T, strict=False))
