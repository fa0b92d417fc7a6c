"""The parameters to calibrate, from prior sets, earlier campaigns and the study itself."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.results.reading import Results
from calib.study.files.context import Context
from calib.study.parameters import Parameters
from calib.study.priors.distributions import Distribution, Unknown, build_distribution
from calib.study.priors.earlier_posterior import distribution_of_draws, recall_observations, z_score_correlation
from calib.study.priors.hierarchies import COMMON, SPREAD, Hierarchy, hierarchy_from
from calib.study.priors.scatter import Scatter
from calib.study.priors.written import EarlierHierarchy, Written, WrittenPriors, written_priors
from calib.study.schema.priors import ParameterPrior, Prior


@dataclass(frozen=True)
class ParameterPriors:
    free: dict[str, Unknown]  # with the hierarchies' common values and spreads
    fixed: dict[str, float]
    mixing: np.ndarray  # turns independent z-scores of the free parameters into ones with their prior correlation
    hierarchies: tuple[Hierarchy, ...]


def parameter_priors(context: Context, parameters: Parameters, written: WrittenPriors | None = None) -> ParameterPriors:
    """Build the priors of `parameters`, which already have the parts that the `written` priors ask for."""
    written, hierarchies = written or written_priors(context), []
    free: dict[str, Unknown] = {}
    fixed: dict[str, float] = {}
    campaigns: dict[Results, dict[str, pd.Series]] = {}  # the draws that each gives to the priors
    for name, each in written.by_name.items():
        source, draws = each.source, campaigns.setdefault(each.campaign, {}) if each.campaign else {}
        if isinstance(source, EarlierHierarchy) and each.by != "period":
            _check_same_parts(name, source, each.place, parameters, written)
        elif isinstance(source, EarlierHierarchy) or each.by:
            hierarchies.append(hierarchy := _hierarchy(context, name, each, parameters, written))
            meaning = parameters.entries[hierarchy.parts[0]].meaning.rsplit(" (", 1)[0]
            free |= hierarchy.unknowns(parameters.entries, meaning)
            if hierarchy.common.is_fixed:
                fixed |= dict.fromkeys(hierarchy.parts, hierarchy.common.median)
            if isinstance(source, EarlierHierarchy):
                draws |= {f"{name}.{key}": column for key, column in source.draws.items()}
        elif (distribution := distribution_for(name, source, parameters, each.place)).is_fixed:
            fixed[name] = distribution.at(0)
        else:
            free[name] = Unknown(parameters.entries[name].unit, parameters.entries[name].meaning, distribution)
            if isinstance(source, pd.Series):
                draws[name] = source

    correlation = pd.DataFrame(np.eye(len(free)), index=list(free), columns=list(free))
    for results, kept in campaigns.items():
        if kept:
            correlation.loc[list(kept), list(kept)] = z_score_correlation(pd.DataFrame(kept))
            recall_observations(context, results)
    return ParameterPriors(free, fixed, np.linalg.cholesky(correlation.to_numpy(float)), tuple(hierarchies))


def distribution_for(name: str, source: Prior | pd.Series, parameters: Parameters, place: str) -> Distribution:
    """Build one parameter's prior, as written or from earlier draws. Refuse the name of a whole family."""
    if (members := parameters.members(name, place)) != [name]:
        cause = f'"{name}" varies by {"period" if name in parameters.by_period else "zone or season"}.'
        remedy = f"Give a prior for each part to calibrate: {', '.join(members)}."
        if isinstance(source, ParameterPrior):
            remedy += ' Or add "by" to this prior, to calibrate them around a common value.'
        raise InputError(place, cause, remedy)
    entry = parameters.entries[name]
    if isinstance(source, Prior):
        return build_distribution(source, entry.unit, (entry.low, entry.high), place)
    return distribution_of_draws(source.to_numpy(), (entry.low, entry.high))


def _hierarchy(context: Context, name: str, each: Written, parameters: Parameters, written: WrittenPriors) -> Hierarchy:
    """Build a hierarchy of those of a parameter's parts that have no prior of their own."""
    members = parameters.members(name, each.place)
    if members == [name]:
        cause = f'"{name}" has no parts by {each.by}.'
        raise InputError(each.place, cause, f'Declare them under "parameters", as {name}.upper and {name}.lower.')
    if taken := [member for member in members if member.casefold().endswith((f".{COMMON}", f".{SPREAD}"))]:
        raise InputError(each.place, f'The name "{taken[0]}" is needed for the hierarchy.', f"Rename that {each.by}.")
    others = [key for key in written.by_name if key.startswith(f"{name}.")]
    apart = [member for key in others for member in parameters.members(key, written.by_name[key].place)]
    parts = [member for member in members if member not in apart]
    if len(parts) < (1 if each.by == "period" else 2):
        cause = f'Too few parts of "{name}" are left to share a common value.'
        remedy = f'Remove "by", or the priors of {", ".join(others)}.' if others else f"Add a {each.by}."
        raise InputError(each.place, cause, remedy)
    if others:
        context.note(f"These keep their own priors, apart from the common value of {name}: {', '.join(others)}.")
    if isinstance(each.source, EarlierHierarchy):
        return _carried_over(name, each.source, parts, each.place)
    assert isinstance(each.source, ParameterPrior)
    return hierarchy_from(name, each.source, parts, parameters.entries[parts[0]], each.place)


def _carried_over(name: str, earlier: EarlierHierarchy, parts: list[str], place: str) -> Hierarchy:
    """Build a hierarchy whose common value and spread have an earlier posterior as their prior."""
    record = earlier.record
    low, high = (sign * math.inf if end is None else end for sign, end in zip((-1, 1), record["ends"], strict=True))

    def prior(key: str, bounds: tuple[float, float]) -> Distribution:
        if key in earlier.draws:
            return distribution_of_draws(earlier.draws[key].to_numpy(), bounds)
        return build_distribution(Prior(distribution="fixed", value=record[key]), "1", bounds, place)

    scatter = Scatter(record["relative"], low, high)
    return Hierarchy(name, record["by"], tuple(parts), scatter, prior(COMMON, (low, high)), prior(SPREAD, (0, np.inf)))


def _check_same_parts(
    name: str, earlier: EarlierHierarchy, place: str, parameters: Parameters, written: WrittenPriors
) -> None:
    """Refuse a zone or a season that the earlier campaign lacked, and that would stay at its default unnoticed."""
    for member in parameters.members(name, place):
        whole = parameters.whole_of(member)
        if not {member, whole} & {*written.by_name, *earlier.record["others"]}:
            cause = f"That campaign calibrated {name} by {earlier.record['by']}, and had no {member}."
            raise InputError(place, cause, f"Give {member} a prior, or {name} a new one.")
