"""The stages that explore and calibrate a model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xarray as xr

from calib.adapters.loading import load_study
from calib.api.common import AnyStudy, loaded, resolution, result_of
from calib.campaign.runner import open_campaign
from calib.execution.cluster import connect
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.results.names import ResultFile
from calib.study.parameter_files import choose_parameters
from calib.study.study import Study

Values = Mapping[str, float | str]  # a pandas Series also works


@contextmanager
def _running(
    study: Study, seed: int, quick: bool, workers: int | None, scheduler: str | None
) -> Iterator[tuple[Study, Options]]:
    with connect(scheduler) as cluster, study.bound_to(Options(seed, quick, workers, cluster=cluster)) as both:
        yield both


def simulate(study: AnyStudy, *, parameters: Values | None = None, workers: int | None = None) -> xr.Dataset:
    """Run the model once and give the daily means, as in simulation.nc. `parameters` replace the study's values."""
    study = loaded(study)
    chosen = choose_parameters(study, {} if parameters is None else parameters)
    files = result_of(study.model.simulate(study, chosen.parameters, chosen.label, Options(workers=workers)))
    return files[ResultFile.SIMULATION]


def zero(
    study: AnyStudy,
    *,
    factors: Sequence[str] = (),
    parameters: Values | None = None,
    margins: bool = False,
    workers: int | None = None,
) -> pd.DataFrame:
    """Switch off each factor in turn and give the effects, as in zeroing.csv. `factors` replace the study's.

    With `margins`, give the effects on the study's criteria, as in zeroing_margins.csv.
    """
    from calib.sensitivity.margins import zero_margins
    from calib.sensitivity.zeroing import zero

    study = loaded(study)
    chosen = choose_parameters(study, {} if parameters is None else parameters)
    names = [factors] if isinstance(factors, str) else factors
    driver = zero_margins if margins else zero
    return result_of(driver(study, chosen.parameters.values[None], Options(workers=workers), names))


def screen(
    study: AnyStudy, *, seed: int = 0, quick: bool = False, workers: int | None = None, scheduler: str | None = None
) -> pd.DataFrame:
    """Screen all parameters by Morris effects and elasticities, as in screening.csv."""
    from calib.sensitivity.screening import screen

    with _running(loaded(study), seed, quick, workers, scheduler) as (study, options):
        return result_of(screen(study, options))


def sobol(
    study: AnyStudy,
    *,
    samples: int | None = None,
    groups: bool = False,
    second_order: bool = False,
    inputs: bool = False,
    seed: int = 0,
    quick: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Compute Sobol indices under the priors, as in sobol.csv or the file of another design."""
    from calib.sensitivity.sobol import Design, sobol

    with TemporaryDirectory() as runs, _running(loaded(study), seed, quick, workers, scheduler) as (study, options):
        return result_of(sobol(study, Design(samples, groups, second_order, inputs), Path(runs), options)).table


def fit(
    study: AnyStudy,
    *,
    objective: str = "posterior",
    method: str = "least-squares",
    seed: int = 0,
    quick: bool = False,
    workers: int | None = None,
) -> pd.Series:
    """Find the best fit, by parameter name. `method` applies to the objectives "rmse", "nse" and "kge"."""
    from calib.inference.fit import best_fit
    from calib.inference.plain_fit import plain_fit

    if objective != "posterior":
        return result_of(plain_fit(loaded(study).for_calibration(), objective, method, Options(seed, quick, workers)))
    return result_of(best_fit(loaded(study).for_calibration(), Options(seed, quick, workers))).values


def sample(
    study: AnyStudy, *, seed: int = 0, quick: bool = False, workers: int | None = None, scheduler: str | None = None
) -> xr.DataTree:
    """Sample the posterior, and give it as in posterior.nc."""
    from calib.inference.posterior import posterior_by_study_method
    from calib.inference.predictive_groups import with_predictive_groups

    with _running(loaded(study).for_calibration(), seed, quick, workers, scheduler) as (study, options):
        tree = result_of(with_predictive_groups(study, posterior_by_study_method(study, options), options)).tree
        result_of(resolution(study, tree, options))
        return tree


def tides(study: AnyStudy, *, parameters: Values | None = None) -> pd.DataFrame:
    """Compute the harmonics at the stations, as in tides.csv. `parameters` replace the study's tidal values."""
    tidal = loaded(study).require_tides()
    values = tidal.parameters.with_values({} if parameters is None else parameters, "parameters")
    return result_of(tidal.model.simulate(tidal, values, "", Options()))[ResultFile.TIDES]


def run(
    study: AnyStudy,
    out: str | Path,
    *,
    seed: int = 0,
    quick: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    posterior: str | Path | None = None,
    sets: int | None = None,
) -> dict[str, Any]:
    """Run the whole campaign in the folder `out`, and give the content of summary.json.

    With the folder of a calibrated campaign as `posterior`, so many of its `sets` are run, and nothing is sampled.
    """
    from calib.campaign import pipeline

    study = study if isinstance(study, Study) else load_study(study)  # its warnings come with the summary's
    study, stages = pipeline.planned(study, Path(out), None if posterior is None else Path(posterior), sets, quick)
    with (
        connect(scheduler) as cluster,
        open_campaign(study, Path(out), Options(seed, quick, workers, cluster=cluster)) as campaign,
    ):
        stages(campaign)
    store = campaign.store
    return result_of(Outcome(store.summary, 0, store.recorded_warnings + store.notices))
