"""The tide's level along the estuary, from the constituents of a few gauges."""

import re
import unicodedata

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.quantities import amplitude_and_phase
from calib.data.values.numbers import read_numbers
from calib.data.values.units import convert
from calib.errors import InputError, suggest
from calib.study.schema.excursion import Excursion
from calib.study.schema.tables import File
from model.astronomy import speeds_of, standard_name

# Amplitude in metres and Greenwich phase in degrees, by constituent.
Harmonics = dict[str, tuple[float, float]]

_SLOWEST = 2 * np.pi * 24 / 36  # radians/day. A slower constituent changes the mean level, and slides nothing
_NEGLIGIBLE = 0.05  # of a gauge's largest amplitude
_HIGHEST_AMPLITUDE = 8.0  # m. The Bay of Fundy's M2 is under 6


def gauge_levels(
    context: CoreContext, settings: Excursion, positions: np.ndarray
) -> tuple[tuple[str, ...], np.ndarray]:
    """Give the constituents, and the level's complex amplitude [position, constituent]."""
    by_position: dict[float, Harmonics] = {}
    for name, gauge in settings.gauges.items():
        keys = ("excursion", "gauges", name)
        if gauge.position in by_position:
            raise InputError(context.place(*keys), "Another gauge has the same position.", "Keep one.")
        if gauge.harmonics:
            written = {c: amplitude_and_phase(context, h, *keys, "harmonics", c) for c, h in gauge.harmonics.items()}
        elif settings.constituents:
            written = harmonics_in_table(context, settings.constituents, name, *keys)
        else:
            remedy = 'Give its "harmonics", or name a table under "constituents".'
            raise InputError(context.place(*keys), "The gauge has no constituents.", remedy)
        by_position[gauge.position] = predictable(context, written, *keys)
    constituents = tuple(sorted({name for harmonics in by_position.values() for name in harmonics}))
    gauges = sorted(by_position.items())
    levels = [_along([(at, *each[name]) for at, each in gauges if name in each], positions) for name in constituents]
    return constituents, np.transpose(levels)


def _along(gauges: list[tuple[float, float, float]], positions: np.ndarray) -> np.ndarray:
    """Interpolate one constituent. Beyond the gauges, the wave keeps its amplitude and its mean speed."""
    at, amplitudes, degrees = np.transpose(gauges)
    phases = np.unwrap(np.radians(degrees))
    delay = (phases[-1] - phases[0]) / (at[-1] - at[0]) if len(at) > 1 else 0.0
    phase = np.interp(positions, at, phases) + delay * (positions - np.clip(positions, at[0], at[-1]))
    return np.interp(positions, at, amplitudes) * np.exp(-1j * phase)


def predictable(context: CoreContext, written: Harmonics, *keys: str) -> Harmonics:
    """Give the constituents that slide the water, under their standard names. Refuse a large one that is unknown."""
    largest, kept, unknown = max(amplitude for amplitude, _ in written.values()), Harmonics(), []
    if largest > _HIGHEST_AMPLITUDE:
        cause = f"An amplitude is {largest:g} m, which is higher than any tide's."
        raise InputError(context.place(*keys), cause, "Check its unit.")
    for name, harmonic in written.items():
        if (standard := standard_name(name)) in kept:
            raise InputError(context.place(*keys), f'The constituent "{name}" is given twice.', "Keep one.")
        if standard is None and harmonic[0] > _NEGLIGIBLE * largest:
            raise InputError(context.place(*keys), f'The constituent "{name}" is not known.', "Correct or remove it.")
        if standard is None:
            unknown.append(name)
        elif speeds_of((standard,))[0] > _SLOWEST:
            kept[standard] = harmonic
    if not kept:
        raise InputError(context.place(*keys), "The gauge has no daily or shorter constituent.", "Add M2, at least.")
    if unknown:
        context.note(f'Small constituents of "{keys[-1]}" cannot be predicted, and are left out: {", ".join(unknown)}.')
    return kept


def _letters(name: str) -> str:
    """Give a station's name without case, spaces and stray marks, so that none of its rows is missed."""
    return re.sub(r"(?<!\d)\W|\W(?!\d)", "", unicodedata.normalize("NFKC", name).casefold())


def harmonics_in_table(context: CoreContext, source: File, gauge: str, *keys: str) -> Harmonics:
    """`keys` are those of the setting that names the gauge, in the section that names the table."""
    path = context.find_file(source.file, keys[0], "constituents")
    table = context.table(path, ["station", "constituent", "amplitude", "greenwich_phase"], source.sheet)
    table = context.chosen_rows(table, source)
    if not (is_its := table.cells["station"].map(_letters) == _letters(gauge)).any():
        cause, remedy = f'{source.file} has no station "{gauge}".', suggest(gauge, table.cells["station"].unique())
        raise InputError(context.place(*keys), cause, remedy)
    if (unit := table.unit_of("amplitude")) is None:
        remedy = 'Put it in the header, as "amplitude (m)".'
        raise InputError(table.place(column="amplitude"), "The column has no unit.", remedy)
    if not (table.unit_of("greenwich_phase") or "deg").casefold().startswith(("deg", "°")):
        raise InputError(table.place(column="greenwich_phase"), "Phases are in degrees.", "Convert them.")
    amplitudes, phases = (
        read_numbers(table, name, source.decimal)[is_its] for name in ("amplitude", "greenwich_phase")
    )
    names = table.cells["constituent"][is_its].str.upper()
    for sound, column, need in (
        (~names.duplicated() & (names != ""), "constituent", "a constituent of its own"),
        (amplitudes >= 0, "amplitude", "an amplitude of zero or more"),
        (phases.notna(), "greenwich_phase", "a phase"),
    ):
        if not sound.all():
            raise InputError(table.place(sound.idxmin(), column), f"Each row of a station needs {need}.", "Correct it.")
    if "M2" not in set(names):  # as when that row's station is mistyped
        cause = f'The station "{gauge}" has no M2, which every analysis of a tide gives.'
        raise InputError(table.place(column="constituent"), cause, "Add that row, or correct its station.")
    metres = convert(amplitudes.to_numpy(), unit, "m", table.place(column="amplitude"))
    return dict(zip(names, zip(metres, phases, strict=True), strict=True))
