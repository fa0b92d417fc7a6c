"""The file's ways to the outside, each matched by its name with a boundary or a source of the study."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.geometry.flow_file import FlowFile
from calib.errors import InputError, suggest

_KEYS = ("hydrodynamics", "names")


@dataclass(frozen=True)
class Openings:
    """Each is the model's faces, by the study's name or else the file's."""

    boundaries: dict[str, list[int]]
    sources: dict[str, list[int]]
    intakes: dict[str, list[int]]  # which only take water, and so need no entry in the study


def match_openings(context: CoreContext, file: FlowFile, names: pd.Series, lets_in: np.ndarray) -> Openings:
    """`names` are the file's, by face. `lets_in` marks the faces through which anything ever enters."""
    spec, found = context.spec, Openings({}, {}, {})
    assert spec.hydrodynamics
    faces = {name: group.index.tolist() for name, group in names[names != ""].groupby(names)}
    known = [*spec.boundaries, *spec.sources]
    for theirs, ours in spec.hydrodynamics.names.items():
        if theirs not in faces:
            cause = f'{file.path.name} has no boundary or discharge "{theirs}".'
            raise InputError(context.place(*_KEYS, theirs), cause, suggest(theirs, faces))
        context.require(ours, known, "a boundary or a source of the study", *_KEYS, theirs)
    for theirs, own in faces.items():
        name = spec.hydrodynamics.names.get(theirs, theirs)
        if name in spec.boundaries and name in spec.sources:
            cause = f'"{name}" is both a boundary and a source, and the hydrodynamic file could mean either.'
            raise InputError(context.place("sources", name), cause, "Rename one.")
        if name not in known and lets_in[own].any():
            cause = f'Water enters {file.path.name} through "{name}", which is no boundary or source of the study.'
            remedy = f'Add it with its "water", or say which it is under hydrodynamics, as "names: {{{name}: ...}}".'
            raise InputError(context.place("hydrodynamics"), cause, f"{remedy} {suggest(name, known, '')}".strip())
        kind = found.boundaries if name in spec.boundaries else found.sources if name in known else found.intakes
        kind.setdefault(name, []).extend(own)
    for name in spec.boundaries.keys() - found.boundaries.keys():
        cause = f"No face in {file.path.name} leads here. It has: {', '.join(faces) or 'none to the outside'}."
        raise InputError(
            context.place("boundaries", name), cause, 'Remove it, or match it under "hydrodynamics.names".'
        )
    return found
