"""Stability margins of a loop that may cross 0 dB, or −180°, more than once."""

import numpy as np

from atlas.engine.frequency.linear import LinearNetwork, Response
from atlas.results.regulation import LoopMargins

BAND = (1e-6, 10.0)  # Hz


def resolved_response(linear: LinearNetwork) -> Response:
    """The response over the whole band, with extra points across each resonance."""
    response = linear.response(np.concatenate((np.geomspace(BAND[0], 2e-4, 40)[:-1], np.geomspace(2e-4, BAND[1], 700))))
    for _ in range(5):
        frequency, torque = response.frequency, response.to_opening.sum(axis=1)
        jumps = np.flatnonzero((np.abs(np.diff(torque)) > 0.12) & (frequency[1:] < 2))[:400]
        if not len(jumps):
            break
        extra = linear.response(np.sqrt(frequency[jumps] * frequency[jumps + 1]))
        response = Response(*(np.insert(old, jumps + 1, new, axis=0) for old, new in zip(response, extra, strict=True)))
    return response


def _crossings(frequency: np.ndarray, loop: np.ndarray, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies at which `signal` changes sign, and the loop's value there, by linear interpolation."""
    i = np.flatnonzero((signal[:-1] > 0) != (signal[1:] > 0))
    share = signal[i] / (signal[i] - signal[i + 1])
    return frequency[i] + share * (frequency[i + 1] - frequency[i]), loop[i] + share * (loop[i + 1] - loop[i])


def margins(frequency: np.ndarray, numerator: np.ndarray, denominator: np.ndarray) -> LoopMargins:
    """The gain and phase margins of the open loop L = numerator/denominator, given at frequencies in Hz.

    The phase margin is 180° − |arg L| where |L| = 1. The gain margin is |20·log₁₀|L|| dB where L is real and
    negative. The least of each counts. Stability is decided by the argument principle.
    """
    # s·(numerator + denominator) starts positive and ends like s². Each unstable root takes π off that turn.
    characteristic = 1j * (numerator + denominator)
    turn = np.angle(characteristic[0]) + np.angle(characteristic[1:] * characteristic[:-1].conj()).sum()
    if characteristic[0].real <= 0 or round(1 - turn / np.pi) != 0:
        return LoopMargins(stable=False)
    loop = numerator / denominator
    at_unity, unity = _crossings(frequency, loop, np.abs(loop) - 1)
    phases = 180 - np.abs(np.angle(unity, deg=True))
    at_axis, axis = _crossings(frequency, loop, loop.imag)
    at_axis, gains = at_axis[axis.real < 0], np.abs(20 * np.log10(-axis.real[axis.real < 0]))
    phase = (float(at_unity[phases.argmin()]), float(phases.min())) if len(phases) else (None, None)
    gain = (float(gains.min()), float(at_axis[gains.argmin()])) if len(gains) else (None, None)
    return LoopMargins(True, phase[0], phase[1], gain[0], gain[1], len(phases))
