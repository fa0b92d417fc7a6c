"""Sobol indices: the share of each output's variance, under the priors, that each parameter explains."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from SALib.sample import sobol as salib_design
from scipy.special import ndtri

from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.execution.executor import Executor
from calib.execution.options import Options
from calib.execution.runs import Outcome, tallied
from calib.execution.stopping import side_by_side
from calib.objective.posterior import model_sets, values_from_z_scores
from calib.objective.precision import varies_alike
from calib.sensitivity import sobol_tables
from calib.sensitivity.estimators import resample_counts, sobol_indices
from calib.sensitivity.outputs import SensitivityOutputs
from calib.sensitivity.run_store import BLOCK_ROWS, Block, RunStore
from calib.study.focus import dates_to_explain
from calib.study.schema.sampling import MOST_RUNS
from calib.study.study import Study

_QUICK_SAMPLES = 32


@dataclass(frozen=True)
class Design:
    samples: int | None = None  # the study's, unless given
    groups: bool = False  # a factor is a parameter with all its parts
    second_order: bool = False
    inputs: bool = False  # the inputs of which the study says nothing are factors too, at their usual uncertainty

    @property
    def name(self) -> str:
        kinds = {"inputs": self.inputs, "groups": self.groups, "pairs": self.second_order}
        return "_".join(["sobol", *(kind for kind, applies in kinds.items() if applies)])


@dataclass(frozen=True)
class Sobol:
    table: pd.DataFrame  # of the pairs, for a second-order design
    convergence: pd.DataFrame
    fields: xr.Dataset | None  # for the plain design only


def unit_design(
    factors: int, rows: int, seed: int, second_order: bool = False, groups: list[str] | None = None
) -> np.ndarray:
    """Draw Saltelli's design on the unit cube, as [row, (A, AB..., [BA...], B), factor].

    A longer one extends a shorter.
    """
    problem = {"num_vars": factors, "names": list(map(str, range(factors))), "bounds": [[0.0, 1.0]] * factors}
    points = salib_design.sample(problem | {"groups": groups}, rows, calc_second_order=second_order, seed=seed)
    return np.clip(points, 1e-12, 1 - 1e-12).reshape(rows, -1, factors)


def with_all_factors(study: Study, design: Design) -> Study:
    """Give the study whose priors are the design's factors."""
    if not design.inputs:
        return study
    if (unstated := study.unstated_inputs) is None:
        remedy = "Give priors to factors on them, and leave this out."
        raise InputError("--inputs", "The inputs of your own model are out of reach.", remedy)
    return unstated.added_to(study, [each.throughout for each in unstated.inputs if each.throughout])


def check_design(study: Study, design: Design) -> None:
    """Refuse a design with too few factors, or whose samples are too few, too many or no power of two."""
    study.require_priors()
    if (design.groups or design.second_order) and len(study.families if design.groups else study.priors) < 2:
        raise InputError(study.document.place("priors"), "Groups and pairs need two factors or more.", "Add priors.")
    rows = design.samples or study.spec.sensitivity.sobol_samples
    if rows < BLOCK_ROWS or rows.bit_count() != 1 or rows * (2 + len(study.priors)) > MOST_RUNS:
        cause = f"This is not a power of two, from {BLOCK_ROWS} up, that needs at most {MOST_RUNS:,} runs."
        raise InputError(f"--samples {rows}", cause, "Use 256, 512, 1024 or the like.")


def _fastest_faithful(study: Study, dates: pd.DatetimeIndex | None, trials: np.ndarray, options: Options) -> Study:
    """Give the study in single precision if every output varies in that as it does in double, and else as it is."""
    if options.quick or (rough := study.model.in_single_precision()) is None:
        return study

    def analysed(each: Study) -> np.ndarray:
        outputs = SensitivityOutputs(each, options.workers, dates)
        runs = outputs.model(trials)
        return np.hstack([outputs.summaries(runs), runs.outputs[:, runs.outputs.shape[1] - outputs.field_outputs :]])

    single = replace(study, model=rough)
    return single if varies_alike(analysed(study), analysed(single)) else study


def _run_block(outputs: SensitivityOutputs, sets: np.ndarray) -> Block:
    by_row = (BLOCK_ROWS, len(sets) // BLOCK_ROWS, -1)
    with tallied() as tally:
        if not outputs.field_outputs:
            return Block(outputs(sets).reshape(by_row), tally)
        runs = outputs.model(sets)
        return Block(outputs.summaries(runs).reshape(by_row), tally, runs.outputs.reshape(by_row))


def _run_design(
    study: Study, values: np.ndarray, executor: Executor[SensitivityOutputs], store: RunStore, options: Options
) -> int:
    """Run the blocks that the store lacks. Give the number of runs that this stage has added to it."""
    blocks, done = values.reshape(len(values) // BLOCK_ROWS, -1, values.shape[-1]), len(store.blocks)
    (at_first_attempt,) = options.checkpoints.once(("missing blocks",), lambda: [np.array([len(blocks) - done])])

    def run(number: int) -> None:
        store.add(number, executor.call(_run_block, model_sets(study, blocks[number])))

    def report(count: int) -> None:
        options.progress(done + count, len(blocks), f"{executor.here.model.runs:,} runs")

    try:
        side_by_side(run, range(done, len(blocks)), executor.calls_at_once, report)
    finally:
        store.save()
    return int(at_first_attempt[0]) * blocks.shape[1]


def sobol(study: Study, design: Design, runs_folder: Path, options: Options) -> Outcome[Sobol]:
    """Run the design, and estimate Sobol indices for the summaries and, in the plain design, for whole fields.

    Runs already in `runs_folder`, from the same study, design and seed, are not repeated.
    """
    check_design(study := with_all_factors(study, design), design)
    random, factors = options.random("sobol"), list(study.families if design.groups else study.priors)
    rows = design.samples or (_QUICK_SAMPLES if options.quick else study.spec.sensitivity.sobol_samples)
    groups = [study.family_of(name) for name in study.priors] if design.groups else None
    points = unit_design(len(study.priors), rows, int(random.integers(1, 2**31)), design.second_order, groups)
    with_fields = not (design.groups or design.second_order or design.inputs)
    dates = dates_to_explain(study, study.parameters.values, options.workers) if with_fields else None
    values = values_from_z_scores(study, ndtri(points), independent=True)
    fastest = _fastest_faithful(study, dates, model_sets(study, values[:BLOCK_ROWS, 0]), options)
    executor = Executor(partial(SensitivityOutputs, fastest, field_dates=dates), options)
    outputs = executor.here
    store = RunStore(runs_folder, rows // BLOCK_ROWS, len(factors), outputs.field_outputs)
    new_runs = _run_design(study, values, executor, store, options)

    summaries, tally = np.concatenate([block.summaries for block in store.blocks]), store.tally()
    complete = np.concatenate([block.is_complete for block in store.blocks])
    if complete.sum() < 2:
        cause = f"Too few runs succeeded for Sobol indices. {outputs.model.failure_report(tally)}"
        raise InputError(study.document.place("priors"), cause, "Narrow the priors.")

    def analyse(values: np.ndarray) -> dict[str, np.ndarray]:
        """Estimate and label the indices from these first rows of the design, less any with a failed run."""
        kept = complete[: len(values)]
        counts = resample_counts(int(kept.sum()), options.random("bootstrap"))
        indices = sobol_indices(values if kept.all() else values[kept], counts, design.second_order)
        return sobol_tables.labelled(indices, not kept.all(), design.second_order)

    sizes = [size for size in rows // 2 ** np.arange(4, -1, -1) if complete[:size].sum() >= 8 or size == rows]
    tables = [sobol_tables.summary_table(analyse(summaries[:size]), outputs.names, factors) for size in sizes]
    convergence = pd.concat(table.assign(samples=size) for table, size in zip(tables, sizes, strict=True))
    fields = None
    if with_fields:
        columns = sobol_tables.labelled(store.moments.indices(), not complete.all(), second_order=False)
        fields = sobol_tables.field_dataset(study, columns, outputs).assign_attrs(base_samples=rows)

    warnings = outputs.model.warnings(tally) + sobol_tables.warnings(tables[-1], rows - int(complete.sum()), rows)
    if not np.allclose(study.prior_mixing, np.eye(len(study.priors))):
        text = "Sobol indices need independent parameters, so they ignore the priors' correlations."
        warnings.append(Caution(Topic.SENSITIVITY, text))
    return Outcome(Sobol(tables[-1], convergence, fields), new_runs, warnings)
