"""Hard posteriors, sampled by `calib sample` and by pocoMC, each on one thread.

Both keep their defaults, but on the rivers pocoMC goes without its normalising flow. With 20 unknowns the flow gives no
more ESS per run, and its training takes over ten times as long as all else.

Both start from the priors alone. Ours is charged for its fit and warm-up, and pocoMC for its tempering, but not for
the evidence, which is not asked for.

Our ESS is the least bulk ESS in posterior.csv. pocoMC gives weighted particles and no chains, so it has no bulk ESS.
It is credited with Kish's ESS of all its weights, as if its particles were independent. That is the figure by which
it stops, and an upper limit. With --seeds 2 or more, both also get an ESS from the scatter of their means between
seeds, which assumes nothing of either, but is an average over the unknowns and is rough with few seeds.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pocomc
import xarray as xr
from scipy import special, stats

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import hard_posteriors

STUDIES = {
    "sag": hard_posteriors.sag,
    "ridge": hard_posteriors.ridge,
    "marske": hard_posteriors.marske,
    "river20": partial(hard_posteriors.river, unknowns=20),
    "river60": partial(hard_posteriors.river, unknowns=60),
}
NOT_CONVERGED = 3  # the command's exit status
RESAMPLED = 50_000
MOST_UNKNOWNS_FOR_A_FLOW = 10


@dataclass(frozen=True)
class Sample:
    draws: pd.DataFrame  # of equal weight
    runs: int
    ess: float
    converged: bool | None = None


def ours(study, seed):
    out = study.folder / f"campaign{seed}"
    command = [sys.executable, "-m", "calib", "sample", study.folder, "--out", out, "--seed", seed, "--workers", 1]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode not in (0, NOT_CONVERGED):
        raise RuntimeError(done.stderr)
    summary = json.loads((out / "summary.json").read_text())
    runs = sum(summary["stages"][stage]["model_runs"] for stage in ("fit", "sample"))
    draws = xr.load_datatree(out / "posterior.nc")["posterior"].to_dataset().to_dataframe()
    return Sample(draws, runs, pd.read_csv(out / "posterior.csv")["ess_bulk"].min(), summary["converged"])


def from_z_score(prior, z):
    if prior["distribution"] == "lognormal":
        return prior["median"] * np.exp(prior["log_sd"] * z)
    low, high, share = prior["low"], prior["high"], special.ndtr(z)
    return low * (high / low) ** share if prior["distribution"] == "loguniform" else low + (high - low) * share


def by_pocomc(study, seed):
    """It gets the standard-normal coordinates that ours samples in, and a likelihood that uses nothing of calib."""
    scales = {f"error.{name}.scale": error["scale"] for name, error in study.errors.items()}
    priors, runs = study.priors | {name: scale for name, scale in scales.items() if isinstance(scale, dict)}, 0

    def values_at(z_scores):
        return {name: from_z_score(prior, z) for (name, prior), z in zip(priors.items(), z_scores.T, strict=True)}

    def log_likelihood(z_scores):
        nonlocal runs
        runs, total = runs + len(z_scores), 0
        values = scales | {name: column[:, None] for name, column in values_at(z_scores).items()}
        with np.errstate(all="ignore"):
            for name, modelled in study.curves({name: values[name] for name in study.priors}).items():
                transform = np.log if study.errors[name]["distribution"] == "lognormal" else np.asarray
                errors = transform(study.observed[name]) - transform(modelled)
                total += stats.norm.logpdf(errors, scale=values[f"error.{name}.scale"]).sum(axis=1)
        return np.where(np.isfinite(total), total, -np.inf)

    prior = pocomc.Prior([stats.norm()] * len(priors))
    has_flow = len(priors) <= MOST_UNKNOWNS_FOR_A_FLOW
    sampler = pocomc.Sampler(prior, log_likelihood, vectorize=True, precondition=has_flow, random_state=seed)
    sampler.run(n_evidence=0, progress=False)
    particles, weights, *_ = sampler.posterior(trim_importance_weights=False)
    weights = weights / weights.sum()
    picked = np.random.default_rng(seed).choice(len(weights), RESAMPLED, p=weights)
    return Sample(pd.DataFrame(values_at(particles[picked])), runs, 1 / np.sum(weights**2))


def ess_between_seeds(samples):
    """The number of independent draws whose mean rank would scatter as it does between these samples."""
    pooled = pd.concat([each.draws.sample(RESAMPLED, replace=True, random_state=0) for each in samples])
    ranks = pooled.rank().to_numpy().reshape(len(samples), RESAMPLED, -1)
    return 1 / np.mean(ranks.mean(axis=1).var(axis=0, ddof=1) / ranks.var(axis=(0, 1)))


def figures_of(study, samples):
    """Runs and ESS are means over the seeds. `held` is the share of the exact posterior in a 90% interval."""
    runs = np.mean([each.runs for each in samples])
    found = {"runs": runs, "ess_per_1000_runs": 1000 * np.mean([each.ess for each in samples]) / runs}
    if len(samples) > 1:
        found["seed_ess_per_1000_runs"] = 1000 * ess_between_seeds(samples) / runs
    if samples[0].converged is not None:
        found["converged"] = np.mean([each.converged for each in samples])
    if study.quadrature:
        shares = pd.DataFrame([study.shares_held(each.draws) for each in samples])
        # For each parameter, the seed that is farthest from the 90% that it should hold.
        found |= {f"held_{name}": held[(held - 0.9).abs().idxmax()] for name, held in shares.items()}
    return found


def compare(name, seeds):
    with tempfile.TemporaryDirectory() as folder:
        study = STUDIES[name](Path(folder))
        samplers = {"ours": ours, "pocomc": by_pocomc}
        samples = {label: [sampler(study, seed) for seed in range(seeds)] for label, sampler in samplers.items()}
    table = pd.DataFrame({label: figures_of(study, each) for label, each in samples.items()})
    first, second = (each[0].draws for each in samples.values())
    table.loc["medians_apart_in_sd", "ours"] = ((first.median() - second.median()).abs() / second.std()).max()
    return table


def measure():
    ratios, figures = {}, {}
    for name in STUDIES:
        table = compare(name, seeds=1)
        ess = table.loc["ess_per_1000_runs"]
        ratios[f"{name}_ess_per_run_vs_pocomc"] = ess["ours"] / ess["pocomc"]
        figures |= {f"{name}_{who}_{what}": value for (what, who), value in table.stack().dropna().items()}
    return {"ratios": ratios, "figures": figures}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="STUDY", help=f"any of {', '.join(STUDIES)}; all, unless given")
    parser.add_argument("--seeds", type=int, default=1, help="how often to repeat each sampler")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(STUDIES):
        parser.error(f"there is no study called {min(unknown)}")
    if arguments.seeds < 1:
        parser.error("--seeds must be 1 or more")
    for name in arguments.names or STUDIES:
        table = compare(name, arguments.seeds).rename_axis(columns=name)
        print(table.to_string(float_format="{:,.3f}".format, na_rep=""), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
