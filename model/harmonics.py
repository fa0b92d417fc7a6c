"""Tidal constituents. A level is amplitude x cos(speed x time - phase), with time counted from the start."""

from collections.abc import Sequence

import numpy as np

PERIOD_HOURS = {
    "M2": 12.4206012,
    "S2": 12.0,
    "N2": 12.6583475,
    "K1": 23.9344696,
    "O1": 25.8193417,
    "M4": 12.4206012 / 2,
    "M6": 12.4206012 / 3,
}


def _angles(constituents: Sequence[str], seconds: np.ndarray) -> np.ndarray:
    return np.outer(seconds, [2 * np.pi / (3600 * PERIOD_HOURS[name]) for name in constituents])


def synthesise(harmonics: dict[str, tuple[float, float]], seconds: np.ndarray) -> np.ndarray:
    """Compute the level at each time, from each constituent's amplitude and its phase in degrees."""
    amplitude, phase = np.reshape(list(harmonics.values()), (-1, 2)).T
    return np.cos(_angles(list(harmonics), seconds) - np.radians(phase)) @ amplitude


class HarmonicAnalysis:
    """A least-squares fit of a mean and all the constituents. Telling M2 from N2 takes 28 days."""

    def __init__(self, seconds: np.ndarray) -> None:
        angles = _angles(list(PERIOD_HOURS), seconds)
        self._solver = np.linalg.pinv(np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(seconds))]))

    def __call__(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fit `levels` [time, place], and return amplitudes and phases in degrees, each [constituent, place]."""
        cosine, sine = np.split(self._solver[:-1] @ levels, 2)
        return np.hypot(cosine, sine), np.degrees(np.arctan2(sine, cosine)) % 360
