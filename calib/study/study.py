"""A loaded study."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from calib.cautions import Caution
from calib.errors import InputError
from calib.execution.options import Options
from calib.results.names import PLAIN_CRITERION
from calib.study.daily_extremes import DAILY_EXTREMES
from calib.study.files.document import Document
from calib.study.model import Model
from calib.study.observations.repeats import RECORDED
from calib.study.parameters import Parameters
from calib.study.periods import scored_days
from calib.study.permit.criteria import Criterion
from calib.study.permit.scenarios import Scenarios
from calib.study.priors.distributions import Unknown
from calib.study.priors.hierarchies import Hierarchy, Placed
from calib.study.priors.transforms import UNCHANGED, JointTransform
from calib.study.schema.study import CommonKeys
from calib.study.uncertain_inputs import UncertainInput, UsualUncertainty
from model.declarations import Variable


@dataclass(frozen=True, repr=False)
class Study:
    """A loaded study, as `load_study` makes it. Only `name` is public; the rest may change between releases."""

    spec: CommonKeys
    document: Document
    model: Model
    priors: dict[str, Unknown]  # the parameters to calibrate, with the common values and spreads of any hierarchies
    prior_mixing: np.ndarray  # see ParameterPriors
    error_terms: dict[str, Unknown]  # fixed ones too
    # With `temperature` and `mean_flow`, which the regression baseline uses.
    observations: pd.DataFrame
    scenarios: Scenarios | None
    is_synthetic: bool
    truth: dict[str, float]
    dropped: pd.DataFrame
    filled_days: dict[str, int]
    notes: list[str]
    warnings: list[Caution]
    hashes: dict[str, str]  # of each input, by name
    files_beside_the_model: frozenset[str]  # those of the `hashes` that hold no input of the model
    earlier_observations: dict[str, pd.DataFrame]  # by campaign folder: those that the priors have learnt from
    # Gives the same study on shorter segments, where that is possible.
    finer_grid: Callable[["Study"], "Study"] | None = None
    tides: "Study | None" = None  # the tidal model, as a study of its own
    hydro: "Study | None" = None  # the hydrodynamic model, likewise
    hierarchies: tuple[Hierarchy, ...] = ()
    boundary_records: dict[str, pd.DataFrame] = field(default_factory=dict)  # by variable, with a row for each day
    uncertain_inputs: tuple[UncertainInput, ...] = ()
    unstated_inputs: UsualUncertainty | None = None  # where they are within reach
    # Under resolved flows: the factors on flows and mixing, whose values in a tidally averaged model do not carry over.
    replaced_parameters: frozenset[str] = frozenset()

    def __repr__(self) -> str:
        return f"<Study {self.name}>"

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def parameters(self) -> Parameters:
        return self.model.parameters

    @property
    def variables(self) -> dict[str, Variable]:
        return self.model.variables

    @property
    def cells(self) -> pd.DataFrame:
        return self.model.cells

    @property
    def named_criteria(self) -> list[Criterion]:
        """Those under `criteria`, without the plain `criterion`."""
        criteria = self.scenarios.criteria if self.scenarios else {}
        return [each for name, each in criteria.items() if name != PLAIN_CRITERION]

    @property
    def cuts_under_usual_uncertainty(self) -> list[str]:
        """The multipliers whose recommended or allocated load is to allow for the unstated inputs."""
        search = self.spec.predict and self.spec.predict.search
        allocation = self.scenarios and self.scenarios.allocation
        searched = [search.cut] if search and search.unstated_inputs == "usual" else []
        return searched + (allocation.multipliers if allocation and allocation.assumes_usual_uncertainty else [])

    @property
    def usual_uncertainty(self) -> UsualUncertainty | None:
        """The `unstated_inputs`, if a decision is to allow for them."""
        return self.unstated_inputs if self.cuts_under_usual_uncertainty else None

    @property
    def observation_kind(self) -> str:
        return "synthetic" if self.is_synthetic else "measured"

    @property
    def has_correlated_errors(self) -> bool:
        return any(model.is_correlated for model in self.spec.errors.values())

    @property
    def unknowns(self) -> dict[str, Unknown]:
        return self.priors | {name: term for name, term in self.error_terms.items() if not term.prior.is_fixed}

    @cached_property
    def from_z_scores(self) -> JointTransform:
        """The map from z-scores to the values of the unknowns, each through its own prior.

        It leaves the parts of hierarchies as they are, since those depend on other unknowns.
        """
        return self._transform(self.unknowns)

    @cached_property
    def parameters_from_z_scores(self) -> JointTransform:
        """The map from z-scores to the values of the calibrated parameters, without the error terms."""
        return self._transform(self.priors)

    def _transform(self, unknowns: dict[str, Unknown]) -> JointTransform:
        parts = {name for hierarchy in self.hierarchies for name in hierarchy.parts}
        return JointTransform([UNCHANGED if name in parts else u.prior.from_z_score for name, u in unknowns.items()])

    @cached_property
    def placed_hierarchies(self) -> list[Placed]:
        return [Placed(hierarchy, list(self.priors)) for hierarchy in self.hierarchies]

    @cached_property
    def calibrated(self) -> dict[str, int]:
        """The `priors` that are columns of a parameter set, each with its place among the unknowns."""
        return {name: place for place, name in enumerate(self.priors) if name in self.parameters.entries}

    @property
    def unseen_parts(self) -> list[str]:
        """The calibrated parts for periods of which the calibration sees no observation."""
        seen = set(self.observations["period"][self.observations["role"] == "calibration"])
        by_period = self.parameters.by_period.values()
        unseen = {part for parts in by_period for period, part in parts.items() if period not in seen}
        return [part for part in self.priors if part in unseen]

    def family_of(self, unknown: str) -> str:
        """Name the parameter to which an unknown belongs, be it a part, a common value or a spread."""
        part = next((h.parts[0] for h in self.hierarchies if unknown in (h.common_name, h.spread_name)), unknown)
        return self.parameters.family_of(part)

    @property
    def families(self) -> dict[str, list[str]]:
        """The calibrated parameters, with the parts of each together."""
        families: dict[str, list[str]] = {}
        for name in self.calibrated:
            families.setdefault(self.parameters.family_of(name), []).append(name)
        return families

    @property
    def series_keys(self) -> list[str]:
        """What tells one series of a variable from another. Without layers, a station has only one."""
        return ["station", "layer"] if self.cells["layer"].max() > 1 else ["station"]

    @property
    def main_cells(self) -> pd.DataFrame:
        return self.cells[self.cells["reach"] == self.cells["reach"].iloc[0]]

    @property
    def followed_variables(self) -> list[str]:
        """Those that the study names, or else scores and judges, or else has.

        Unless named, `do` stands for its extremes.
        """
        names = (
            "do" if name in DAILY_EXTREMES and "do" in self.variables else name
            for name in (*(self.spec.errors or self.variables), *(each.variable for each in self.named_criteria))
        )
        return self.spec.sensitivity.variables or list(dict.fromkeys(names))

    @property
    def chosen_dates(self) -> pd.DatetimeIndex:
        dates = self.spec.sensitivity.dates or [next(iter(self.spec.periods.values())).end]
        return pd.DatetimeIndex(sorted(set(dates))).as_unit("s")

    def for_calibration(self) -> "Study":
        """Give the study to calibrate: this one, or its hydrodynamics or tides if it observes no more than they do."""
        if self.hydro and self.hydro.priors and (self.observations["variable"] == "salinity").all():
            return self.hydro
        return self.tides if self.observations.empty and self.tides and len(self.tides.observations) else self

    @contextmanager
    def bound_to(self, options: Options, folder: Path | None = None) -> Iterator[tuple["Study", Options]]:
        """Yield the study and the options to use for one command. See `Model.bound_to`."""
        with self.model.bound_to(options, folder) as (model, options):
            yield replace(self, model=model), options

    def days(self, role: str | None = None) -> pd.DatetimeIndex:
        """List the scored days of all periods, or of those with a role, in order."""
        days = [scored_days(period) for period in self.spec.periods.values() if role in (None, period.role)]
        return pd.DatetimeIndex([], dtype="datetime64[s]").append(days).sort_values()

    def observations_used(self) -> pd.DataFrame:
        """Gather the observations that its posterior learns from, directly or through its priors."""
        own = self.observations[self.observations["role"] == "calibration"]
        return pd.concat([rows[RECORDED] for rows in (*self.earlier_observations.values(), own)], ignore_index=True)

    def require_sound_scenarios(self) -> None:
        """Refuse a scenario or a load cut that could have no effect."""
        if self.scenarios and self.scenarios.fault:
            raise self.scenarios.fault

    def require_tides(self) -> "Study":
        """Give its tides as a study of their own, or refuse if it has none."""
        if self.tides is None:
            raise InputError(self.document.place("tides"), "The study has no tides.", 'Add a "tides" section.')
        return self.tides

    def require_hydro(self) -> "Study":
        """Give its hydrodynamics as a study of their own, or refuse if it has none."""
        if self.hydro is None:
            raise InputError(
                self.document.place("hydro"), "The study has no hydrodynamic model.", 'Add a "hydro" section.'
            )
        return self.hydro

    def require_priors(self) -> None:
        """Refuse a study with no parameter to calibrate."""
        if not self.priors:
            remedy = 'Add "prior_sets" or "priors".'
            raise InputError(self.document.place("priors"), "No parameter has a prior.", remedy)

    def require_observations(self) -> None:
        """Refuse a study with no observation in a calibration period."""
        if not (self.observations["role"] == "calibration").any():
            if (other := self.for_calibration()) is not self:
                what, command = ("hydrodynamics", "hydro") if other is self.hydro else ("tides", "tides")
                raise InputError(
                    self.name, f"The study observes only {what}.", f'Use "calib {command}", "fit" or "sample".'
                )
            cause = "No observation at a station, of a variable under errors, falls in a calibration period."
            if self.earlier_observations:
                cause += " Those that a campaign under prior_sets has used are left out, or they would count twice."
            raise InputError(self.document.place("observations"), cause, '"calib check" shows what was dropped.')


def daily_means(variables: list[str], days: pd.DatetimeIndex, **places: object) -> pd.DataFrame:
    """Build the table of wanted daily means for every variable, day and `cell` or `station`, nested in that order."""
    product = pd.MultiIndex.from_product([variables, days, *places.values()], names=["variable", "time", *places])
    return product.to_frame(index=False).assign(daily_mean=True)
