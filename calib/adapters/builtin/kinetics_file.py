"""The study's kinetics: a built-in one, or one from a Python file of the user's."""

import hashlib
import keyword
import runpy
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from calib.data.values.units import convert
from calib.errors import InputError
from calib.study.files.document import Document
from calib.study.schema.study import StudyFile
from model.declarations import TEMPERATURE, Kinetics
from model.engine.tracing import BUILT_IN_ENVIRONMENT
from model.kinetics import KINETICS
from model.reaeration import aerated

_SEE = "Correct it. In Python, help(model) has the rules for a kinetics."


def chosen_kinetics(document: Document, spec: StudyFile) -> tuple[Kinetics, list[Path]]:
    """Load the study's kinetics and add its reaeration. Also give the user's file that was run for it, if any."""
    name, keys = spec.model.kinetics, ("model", "kinetics")
    if name in KINETICS:
        return aerated(KINETICS[name], spec.reaeration.formula, spec.reaeration.saturation), []
    if not name.endswith(".py"):
        remedy = f"Choose from {', '.join(KINETICS)}, or name a Python file."
        raise InputError(document.place(*keys), f'"{name}" is not a kinetics.', remedy)
    if not (path := document.folder(*keys) / name).is_file():
        raise InputError(document.place(*keys), f"There is no file {path}.", "Put it beside the study.")
    with _blaming(path):
        kinetics = runpy.run_path(str(path)).get("KINETICS")
        if not isinstance(kinetics, Kinetics):
            raise ValueError("It sets no KINETICS that is a model.Kinetics.")
        if "do" not in [state.name for state in kinetics.states]:
            raise ValueError('The kinetics has no state "do".')
        kinetics = aerated(kinetics, spec.reaeration.formula, spec.reaeration.saturation)
        _check_declarations(kinetics, path)
        _source_of(replace(kinetics, is_layered=True))
    return kinetics, [path]


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong in the user's code into an InputError, at the last line of theirs that ran."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line = error.lineno if isinstance(error, SyntaxError) else next(reversed(lines), None)
        cause = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise InputError(f"{path}, line {line}" if line else path, f"{cause.rstrip('.')}.", _SEE) from error


def equations_hash(kinetics: Kinetics) -> str:
    """Hash the generated source, which changes with any equation, even in a module that the user's file imports."""
    return hashlib.sha256(_source_of(kinetics).encode()).hexdigest()


def _source_of(kinetics: Kinetics) -> str:
    from model.engine.codegen import generate  # with Numba, which the built-in kinetics do not need until they run

    return generate(kinetics, "scalar").source


def _check_declarations(kinetics: Kinetics, path: Path) -> None:
    groups = (
        [variable.name for variable in kinetics.outputs],
        [parameter.name for parameter in replace(kinetics, is_layered=True).all_parameters],
        [*BUILT_IN_ENVIRONMENT, *(forcing.name for forcing in kinetics.forcings)],
    )
    for names in groups:
        for name, count in Counter(names).items():
            if count > 1 or not (name.isidentifier() and name.isascii()) or keyword.iskeyword(name):
                raise ValueError(f'The name "{name}" is taken already, or is not a plain Python name.')
    for parameter in kinetics.parameters:
        if not parameter.low <= parameter.default <= parameter.high:
            raise ValueError(f"The default of {parameter.name} is outside its bounds.")
    for declared in (*kinetics.outputs, *kinetics.parameters, *kinetics.forcings):
        unit = TEMPERATURE.unit if declared.name == TEMPERATURE.name else declared.unit  # type: ignore[attr-defined]
        convert(1.0, declared.unit, unit, f"{path}, {declared.name}")  # type: ignore[attr-defined]
