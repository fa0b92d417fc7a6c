"""The keys of the tidal model."""

from typing import Annotated, Literal

from pydantic import Field

from calib.study.schema.base import EVERYWHERE, Section, Text, under
from calib.study.schema.priors import Prior
from calib.study.schema.tables import File

Constituent = Literal["M2", "S2", "N2", "K1", "O1", "M4", "M6"]


class Harmonic(Section):
    amplitude: Text
    """With its unit."""
    phase: float
    """Lag in degrees. All phases of a constituent must share one reference."""


class Gauge(File):
    column: Text
    """The column of water levels."""
    unit: Text | None = None
    """Needed where the table gives none."""


class TidalBoundary(Section):
    harmonics: dict[Constituent, Harmonic] = {}
    """The tide, by constituent."""
    gauge: Gauge | None = None
    """In place of harmonics: a record of levels. Its own mean is taken out."""
    mean_level: Text = "0 m"
    """Above the level to which the sections' depths refer."""


class Tides(Section):
    boundaries: dict[Text, TidalBoundary] = Field(min_length=1)
    """The levels at each of the study's boundaries."""
    inflows: dict[Text, Text] = {}
    """Steady flows, by the name of a source."""
    days: int = Field(default=30, ge=28, le=400)
    """Days analysed, after three of spin-up."""
    parameters: dict[str, Annotated[dict[str, Text], under(EVERYWHERE)]] = {}
    """Values of the tidal parameters: a number, or numbers by zone."""
    priors: dict[str, Prior] = {}
    """Priors of those to calibrate."""
    observed: dict[Text, dict[Constituent, Harmonic]] = {}
    """By station and constituent."""
    amplitude_error: Text = "0.02 m"
    """Standard deviation of an observed amplitude about the model."""
    phase_error: float = Field(default=3.0, gt=0, le=45)
    """Standard deviation of an observed phase about the model, in degrees."""
    greenwich_phases: bool = False
    """Whether the boundaries' phases are Greenwich lags, which gives an `excursion` its clock times."""
    set_speeds: bool = False
    """Whether the computed currents replace the sections' `tidal_speed`, and so drive reaeration."""
    set_dispersion: float | None = Field(default=None, gt=0)
    """Replaces the sections' dispersion by this x mean tidal speed x width."""
