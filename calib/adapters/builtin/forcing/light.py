"""Measured solids, turbidity, Secchi depth and extinction, as fields along the river."""

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.geometry.segments import Segments
from calib.data.values.units import converts
from calib.errors import InputError
from calib.study.files.document import Document
from calib.study.schema.light import Light
from model.declarations import Kinetics
from model.measured_light import CHLOROPHYLL, EXTINCTION, NEEDED, SOLIDS, SOLIDS_SHARE, with_measured_light

_OF_SOLIDS, _OF_EXTINCTION = ("solids", "turbidity"), ("secchi_depth", "extinction")
_TURBIDITY_UNITS = ("NTU", "FNU", "FTU")  # all are calibrated on formazin
_SECCHI_METRES = {"low": 0.01, "high": 80.0}


def _given(light: Light, kinds: tuple[str, ...]) -> list[str]:
    return [kind for kind in kinds if getattr(light, kind)]


def in_measured_light(document: Document, light: Light | None, kinetics: Kinetics) -> Kinetics:
    """Check the study's section `light`, and give the kinetics that takes its extinction from there."""
    if light is None:
        return kinetics
    of_solids, of_extinction = _given(light, _OF_SOLIDS), _given(light, _OF_EXTINCTION)
    if not (kinds := of_solids + of_extinction):
        remedy = f"Give one of {', '.join(_OF_SOLIDS + _OF_EXTINCTION)}."
        raise InputError(document.place("light"), "No measurement is given.", remedy)
    if lacking := set(NEEDED) - {parameter.name for parameter in kinetics.parameters}:
        cause = f"Measured light acts through the parameter {min(lacking)}, which this kinetics lacks."
        raise InputError(document.place("light"), cause, 'Give the kinetics a forcing of its own, and remove "light".')
    if light.chlorophyll and not of_extinction:
        cause = "Without secchi_depth or extinction this has no effect."
        raise InputError(document.place("light", "chlorophyll"), cause, "Remove it.")
    taken: set[float] = set()
    for kind in kinds:
        if (len(kinds) > 1 and isinstance(document.data["light"][kind], str)) or taken & getattr(light, kind).keys():
            cause = "Another kind of measurement is given for the same place."
            raise InputError(document.place("light", kind), cause, "Give each kind at positions of its own.")
        taken |= getattr(light, kind).keys()
    return with_measured_light(kinetics, bool(of_solids), bool(of_extinction), bool(light.chlorophyll))


def light_fields(context: CoreContext, geometry: Segments, series: SeriesLibrary) -> dict[str, np.ndarray]:
    """Give each of the `LIGHT_FIELDS` as [day, segment], or nothing if the study has no `light`."""
    if (light := context.spec.light) is None:
        return {}
    kinds = _given(light, _OF_SOLIDS + _OF_EXTINCTION)
    places = [(kind, position, text) for kind in kinds for position, text in getattr(light, kind).items()]
    values = np.transpose([_solids_or_extinction(light, series, kind, text) for kind, _, text in places])
    weights = geometry.weights_along([position for _, position, _ in places])
    is_solids = np.array([kind in _OF_SOLIDS for kind, *_ in places])
    share = np.tile(is_solids @ weights, (len(values), 1))
    if not (light.chlorophyll or is_solids.all()):
        context.note(
            "The measured extinction includes the shade of the algae, so the model's algae do not shade themselves "
            "there, even in a scenario. With light.chlorophyll they do."
        )
    written, keys = light.chlorophyll or {0.0: "0"}, ("light", "chlorophyll")
    chlorophyll = geometry.along(series, written, CHLOROPHYLL.unit, *keys, high=CHLOROPHYLL.high)
    return {
        SOLIDS.name: (values * is_solids) @ weights,
        SOLIDS_SHARE.name: share,
        EXTINCTION.name: (values * ~is_solids) @ weights,
        CHLOROPHYLL.name: chlorophyll * (1 - share),
    }


def _solids_or_extinction(light: Light, series: SeriesLibrary, kind: str, text: str) -> np.ndarray:
    keys = ("light", kind)
    if kind == "turbidity":
        written = " * ".join(series.amount(text, *keys).units)
        unit = next((unit for unit in _TURBIDITY_UNITS if converts(written, unit)), _TURBIDITY_UNITS[0])
        return light.solids_per_turbidity * series.values(text, unit, *keys, high=SOLIDS.high)
    if kind == "secchi_depth":
        return light.secchi_coefficient / series.values(text, "m", *keys, **_SECCHI_METRES)  # type: ignore[arg-type]
    if kind == "solids":
        return series.values(text, SOLIDS.unit, *keys, high=SOLIDS.high)
    clearest = light.secchi_coefficient / _SECCHI_METRES["high"]
    return series.values(text, EXTINCTION.unit, *keys, low=round(clearest, 2), high=EXTINCTION.high)
