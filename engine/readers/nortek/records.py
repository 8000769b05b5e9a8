"""The records of Nortek's classic binary files: how they are framed, and their clock.

A record is 0xA5, a type, its length in 16-bit words, its fields and a checksum, all little-endian.
"""

import numpy as np

from ..clock import full_year, times_from_fields
from ..framing import Framing, gather, span_sums

USER, HEAD, HARDWARE = 0x00, 0x04, 0x05
METER, METER_WITH_MAGNETOMETER = 0x01, 0x81
PROBE_CHECK, VECTOR_SAMPLE, VECTOR_SYSTEM, VECTOR_BURST, VECTOR_IMU = 0x07, 0x10, 0x11, 0x12, 0x71
AWAC_PROFILE, AQUADOPP_PROFILE, HR_PROFILE = 0x20, 0x21, 0x2A
WAVE_SAMPLE, WAVE_HEADER, BUOY_WAVE_SAMPLE = 0x30, 0x31, 0x36
VECTOR_SAMPLE_BYTES = 24
CLOCK = "6u1"

NOT_READ = {
    "wave": (WAVE_SAMPLE, WAVE_HEADER, BUOY_WAVE_SAMPLE, 0x42, 0x60, 0x61, 0x62, 0x63, 0x65),
    "diagnostic": (0x06, 0x80),
    "Continental profile": (0x24,),
    "post-processed profile": (0x6A,),
}
"""Records that are recognised, so as not to count as damage, but hold nothing that is imported.
An AWAC's wave bursts are the exception."""

_CHECKSUM_BASE = 0xB58C
_LONGEST = 8192
_LONGEST_PROFILE = 2400
_WITHOUT_LENGTH = (VECTOR_SAMPLE, BUOY_WAVE_SAMPLE)
_FIXED_LENGTHS = {
    **{USER: 512, HEAD: 224, HARDWARE: 48, METER: 42, METER_WITH_MAGNETOMETER: 52},
    **{VECTOR_SYSTEM: 28, VECTOR_BURST: 42, 0x06: 36, 0x80: 42},
    **{WAVE_SAMPLE: 24, WAVE_HEADER: 60},
}


def _length_limits() -> tuple[np.ndarray, np.ndarray]:
    """By type. A 16-bit checksum holds by chance in a long file, so these are kept narrow."""
    least, most = np.full(256, 28, np.int32), np.zeros(256, np.int32)
    others = [kind for kinds in NOT_READ.values() for kind in kinds]
    most[[AWAC_PROFILE, AQUADOPP_PROFILE, HR_PROFILE, *others]] = _LONGEST_PROFILE
    most[PROBE_CHECK], most[VECTOR_IMU] = _LONGEST, 128
    for kind, length in _FIXED_LENGTHS.items():
        least[kind] = most[kind] = length
    return least, most


_LEAST, _MOST = _length_limits()


def _lengths(headers: np.ndarray) -> np.ndarray:
    lengths = np.full(len(headers), VECTOR_SAMPLE_BYTES, np.int32)
    kinds = headers[:, 1]
    stating = np.flatnonzero((kinds != _WITHOUT_LENGTH[0]) & (kinds != _WITHOUT_LENGTH[1]))
    kinds, words = kinds[stating], headers.view("<u2")[stating].astype(np.int32)
    stated = 2 * words[:, 1]
    possible = (stated >= _LEAST[kinds]) & (stated <= _MOST[kinds])
    # A probe check also says how many amplitudes it holds for each beam.
    possible &= (kinds != PROBE_CHECK) | (np.abs(stated - 10 - 3 * words[:, 2]) <= 1)
    lengths[stating] = stated * possible
    return lengths


def _verify(data: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    # Nearly every record of a Vector file is this short, so all are first tried as such.
    words = gather(data, starts, VECTOR_SAMPLE_BYTES).view("<u2")
    good = np.einsum("ij->i", words[:, :-1]) + np.uint16(_CHECKSUM_BASE) == words[:, -1]
    longer = np.flatnonzero(lengths != VECTOR_SAMPLE_BYTES)
    # Damage can shift records by an odd number of bytes.
    for shift in (0, 1):
        chosen = longer[starts[longer] & 1 == shift]
        words = data[shift : shift + (len(data) - shift) // 2 * 2].view("<u2")
        first = starts[chosen] // 2
        last = first + lengths[chosen] // 2 - 1
        good[chosen] = span_sums(words, first, last) + np.uint16(_CHECKSUM_BASE) == words[last]
    return good


FRAMING = Framing(sync=0xA5, header_bytes=8, longest=_LONGEST, lengths=_lengths, verify=_verify)


def clock_times(clock: np.ndarray) -> np.ndarray:
    """Times from (n, 6) binary-coded decimals; NaT where they name no moment."""
    tens, ones = np.divmod(clock.astype(np.int64), 16)
    minute, second, day, hour, year, month = np.where(ones > 9, 255, 10 * tens + ones).T
    return times_from_fields(full_year(year), month, day, hour, minute, second)


def pressure_counts(fields: np.ndarray) -> np.ndarray:
    """Thousandths of a decibar, which are recorded in two parts."""
    return fields["pressure_high"].astype(np.int32) << 16 | fields["pressure_low"]
