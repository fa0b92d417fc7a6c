"""How earlier releases hashed a study's model, so that an upgrade does not pass for an edit."""

import json
from dataclasses import replace
from pathlib import PurePath

from calib.campaign.dependencies import model_hash, model_settings
from calib.results.names import EQUATIONS_FROM, ResultFile
from calib.study.study import Study


def earlier_model_hashes(study: Study, recorded: dict[str, str]) -> set[str]:
    """Give the hashes that earlier releases would have given this model. `recorded` are the folder's input hashes."""
    versions = [study.hashes]
    # With built-in kinetics, the first release listed a hash of its generated code among the inputs.
    # A user's equations may really have changed, and generated code cannot be compared between releases.
    generated = [name for name in recorded if name.startswith(EQUATIONS_FROM)]
    has_own_equations = any(name.startswith(EQUATIONS_FROM) for name in study.hashes)
    if generated and not has_own_equations and recorded.keys() - generated == study.hashes.keys():
        versions.append(recorded | study.hashes)
    return {
        model_hash(replace(study, hashes=hashes, files_beside_the_model=_files_beside_the_model(study, hashes)))
        for hashes in versions
    }


def _files_beside_the_model(study: Study, hashes: dict[str, str]) -> frozenset[str]:
    """Name the files that earlier releases did not count as the model's.

    They were study files, observations and priors, unless the name stood anywhere in the model's settings.
    """
    read = [*map(str, study.document.files), *(source.file for source in study.spec.observations.values())]
    read += [file for name in study.spec.prior_sets for file in (name, f"{name}.yaml", ResultFile.PARAMETER_SETS)]
    text = json.dumps(model_settings(study), ensure_ascii=False)
    beside = {name for file in read if (name := PurePath(file.replace("\\", "/")).name) not in text}
    return frozenset(name for name in hashes if PurePath(name).name in beside)
