"""The parameters to calibrate, from prior sets, earlier campaigns and the study itself."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.results.names import ResultFile
from calib.results.reading import Results
from calib.study.files.bundled import find_prior_set
from calib.study.files.context import Context, InputFile
from calib.study.files.document import read_document
from calib.study.files.validation import validate
from calib.study.parameters import Parameters
from calib.study.priors.distributions import Distribution, Unknown, build_distribution
from calib.study.priors.earlier_posterior import (
    distribution_of_draws,
    read_draws,
    recall_observations,
    z_score_correlation,
)
from calib.study.schema.priors import Prior
from calib.study.schema.study import PriorFile


@dataclass(frozen=True)
class ParameterPriors:
    free: dict[str, Unknown]
    fixed: dict[str, float]
    mixing: np.ndarray  # turns independent z-scores of the free parameters into ones with their prior correlation


def parameter_priors(context: Context, parameters: Parameters) -> ParameterPriors:
    """Gather the priors from each of `prior_sets` and then from `priors`. The last one given for a name wins."""
    written: dict[str, tuple[Prior | pd.Series, str]] = {}
    campaigns = {}
    for set_name in context.spec.prior_sets:
        home, place = context.document.folder("prior_sets"), context.place("prior_sets")
        if (home / set_name / ResultFile.SUMMARY).is_file():
            results = Results(home / set_name)
            campaigns[results] = columns = dict(read_draws(context, results).items())
            written |= {name: (column, str(home / set_name)) for name, column in columns.items()}
            continue
        path = find_prior_set(set_name, home, place)
        context.files_read.append(InputFile(path, is_for_model=False))
        document = read_document(path)
        for name, prior in validate(document, PriorFile).priors.items():
            written[name] = (prior, document.place("priors", name))
    written |= {name: (prior, context.place("priors", name)) for name, prior in context.spec.priors.items()}

    free, fixed = {}, {}
    for name, (source, place) in written.items():
        distribution, entry = distribution_for(name, source, parameters, place), parameters.entries[name]
        if distribution.is_fixed:
            fixed[name] = distribution.at(0)
        else:
            free[name] = Unknown(entry.unit, entry.meaning, distribution)

    correlation = pd.DataFrame(np.eye(len(free)), index=list(free), columns=list(free))
    for results, columns in campaigns.items():
        if kept := {name: column for name, column in columns.items() if written[name][0] is column}:
            correlation.loc[list(kept), list(kept)] = z_score_correlation(pd.DataFrame(kept))
            recall_observations(context, results)
    return ParameterPriors(free, fixed, np.linalg.cholesky(correlation.to_numpy(float)))


def distribution_for(name: str, source: Prior | pd.Series, parameters: Parameters, place: str) -> Distribution:
    """Build one parameter's prior, as written or from earlier draws. Refuse the name of a whole family."""
    if (members := parameters.members(name, place)) != [name]:
        cause = f'"{name}" varies by zone or season.'
        raise InputError(place, cause, f"Give a prior for each part to calibrate: {', '.join(members)}.")
    entry = parameters.entries[name]
    if isinstance(source, Prior):
        return build_distribution(source, entry.unit, (entry.low, entry.high), place)
    return distribution_of_draws(source.to_numpy(), (entry.low, entry.high))
