"""Whether the temperature, sunlight, wind and mixing are those of a real place."""

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.sense.wording import doubt, figure
from calib.study import plausible
from model.declarations import SOLAR_RADIATION, TEMPERATURE
from model.light import radiation_above_atmosphere

_CHECK_UNIT = "Check the values and their unit."
_TWILIGHT = 20.0  # langley/day, which the formula for the sun's height leaves out


def check_weather(context: CoreContext, series: SeriesLibrary, forcing: dict[str, np.ndarray]) -> None:
    """Warn of implausible `forcing`, each [day, cell]. What a kinetics declares impossible is refused when read."""
    spec = context.spec
    units = {each.name: each.unit for each in context.kinetics.forcings if each.name in spec.forcing}
    if units.get(TEMPERATURE.name) == TEMPERATURE.unit:
        _check_temperature(context, series.days, forcing[TEMPERATURE.name])
    if units.get(SOLAR_RADIATION.name) == SOLAR_RADIATION.unit:
        _check_sunlight(context, series.days, forcing[SOLAR_RADIATION.name][:, 0])
    if units.get("wind") == "m/s" and (wind := forcing["wind"].mean(axis=0).max()) > plausible.USUAL_MEAN_WIND:
        doubt(context, ("forcing", "wind"), f"The wind averages {figure(wind)} m/s, which is a gale.", _CHECK_UNIT)
    if spec.layers:
        keys = ("layers", "vertical_mixing")
        mixing = max(series.values(text, "m2/s", *keys).max() for text in spec.layers.vertical_mixing.values())
        if mixing > plausible.USUAL_VERTICAL_MIXING:
            cause = f"It reaches {figure(mixing)} m2/s, which is more than the strongest tide gives."
            doubt(context, keys, cause, "Is it in cm2/s?")


def _check_temperature(context: CoreContext, days: pd.DatetimeIndex, field: np.ndarray) -> None:
    keys, (low, high) = ("forcing", "temperature"), plausible.USUAL_TEMPERATURES
    beyond = np.maximum(low - field, field - high)
    steps = np.abs(np.diff(field, axis=0)).max(axis=1) * (np.diff(days) == np.timedelta64(1, "D"))
    if beyond.max() > 0:
        day, cell = np.unravel_index(beyond.argmax(), field.shape)
        cause = f"The water is at {figure(float(field[day, cell]))} degC on {days[int(day)]:%Y-%m-%d}, and an estuary"
        remedy = "Are degF and degC confused, or is this the air's temperature?"
        doubt(context, keys, f"{cause} is seldom outside {low:g} to {high:g}.", remedy)
    elif steps.max(initial=0) > plausible.USUAL_TEMPERATURE_STEP:
        cause = f"It changes by {figure(steps.max())} degC in one day, to {days[int(steps.argmax()) + 1]:%Y-%m-%d}."
        doubt(context, keys, cause, "Look for a wrong value, or a 0 that stands for none.")


def _check_sunlight(context: CoreContext, days: pd.DatetimeIndex, light: np.ndarray) -> None:
    keys, (least, most) = ("forcing", "solar_radiation"), plausible.USUAL_SUNLIGHT
    latitude = context.spec.site.latitude
    above = radiation_above_atmosphere(days.day_of_year.to_numpy(), latitude)
    # By month, so that a summer's value which is kept all year shows, and one stray day does not.
    months = pd.DataFrame({"light": light, "above": above}).groupby(days.to_period("M")).mean()
    excess = months["light"] - most * months["above"]
    if excess.max() > _TWILIGHT:
        given, arriving = map(figure, months.loc[excess.idxmax()])
        cause = f"It averages {given} langley/day in {excess.idxmax()}, when only {arriving} reach the top of the"
        remedy = "Check the values, their unit, and site.latitude."
        doubt(context, keys, f"{cause} atmosphere at latitude {latitude:g}.", remedy)
    elif 0 < light.mean() < least * above.mean():
        cause = f"It averages {figure(light.mean())} langley/day, and heavy cloud would let through more:"
        doubt(context, keys, f"{cause} {figure(above.mean())} reach the top of the atmosphere.", _CHECK_UNIT)
