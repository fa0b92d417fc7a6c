"""The priors as the study gives them, before it is known what parts each parameter has."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from calib.errors import InputError
from calib.results.names import ResultFile
from calib.results.reading import Results
from calib.study.files.bundled import find_prior_set
from calib.study.files.context import Context, InputFile
from calib.study.files.document import read_document
from calib.study.files.validation import validate
from calib.study.priors.earlier_posterior import read_draws
from calib.study.priors.hierarchies import COMMON, SPREAD
from calib.study.schema.priors import ParameterPrior
from calib.study.schema.study import PriorFile


@dataclass(frozen=True)
class EarlierHierarchy:
    """A hierarchy of an earlier campaign."""

    record: dict[str, Any]  # see Hierarchy.record
    draws: dict[str, pd.Series]  # of its common value and spread, unless they were fixed


@dataclass(frozen=True)
class Written:
    source: ParameterPrior | pd.Series | EarlierHierarchy
    place: str
    campaign: Results | None = None

    @property
    def by(self) -> str | None:
        if isinstance(self.source, EarlierHierarchy):
            return self.source.record["by"]
        return self.source.by if isinstance(self.source, ParameterPrior) else None


@dataclass
class WrittenPriors:
    by_name: dict[str, Written] = field(default_factory=dict)

    def places_by(self, *kinds: str) -> dict[str, str]:
        """Name the parameters whose priors are `by` one of these kinds, each with the place that says so."""
        return {name: each.place for name, each in self.by_name.items() if each.by in kinds}

    def lay_over(self, later: dict[str, Written]) -> None:
        """Add later priors. One with `by` replaces the earlier priors of the parameter's parts too."""
        for name, each in later.items():
            if isinstance(each.source, ParameterPrior) and each.source.spread and not each.by:
                raise InputError(each.place, 'A "spread" needs parts.', 'Add "by: zone", "season" or "period".')
            if each.by or (name in self.by_name and self.by_name[name].by):
                self.by_name = {key: kept for key, kept in self.by_name.items() if not key.startswith(f"{name}.")}
        self.by_name |= later


def written_priors(context: Context) -> WrittenPriors:
    """Gather the priors from each of `prior_sets` and then from `priors`. The last one given for a name wins."""
    written = WrittenPriors()
    for set_name in context.spec.prior_sets:
        home, place = context.document.folder("prior_sets"), context.place("prior_sets")
        if (home / set_name / ResultFile.SUMMARY).is_file():
            written.lay_over(_from_campaign(context, Results(home / set_name), str(home / set_name)))
            continue
        path = find_prior_set(set_name, home, place)
        context.files_read.append(InputFile(path, is_for_model=False))
        document = read_document(path)
        priors = validate(document, PriorFile).priors
        written.lay_over({name: Written(prior, document.place("priors", name)) for name, prior in priors.items()})
    priors = context.spec.priors
    written.lay_over({name: Written(prior, context.place("priors", name)) for name, prior in priors.items()})
    return written


def _from_campaign(context: Context, results: Results, place: str) -> dict[str, Written]:
    """Take each parameter's draws. A period's part says nothing of a new period, so the common value carries over."""
    draws = read_draws(context, results)
    found = {name: Written(draws[name], place, results) for name in results.calibrated_parameters}
    for name, record in results.hierarchies.items():
        above = {key: draws[record[key]] for key in (COMMON, SPREAD) if isinstance(record[key], str)}
        if record["by"] == "period":
            found = {key: each for key, each in found.items() if key not in record["parts"]}
        found[name] = Written(EarlierHierarchy(record, above), place, results)
    return found
