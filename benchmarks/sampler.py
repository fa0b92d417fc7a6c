"""Effective samples on the demo's posterior, against emcee's default move and SPOTPY's DREAM, on one thread.

All start from the same Laplace approximation. The rivals are charged for no warm-up, and a chain of finite length
flatters them further. Their time per run is that of the scalar compiled loop, which is what a user would give them.
"""

import contextlib
import io
import time
from dataclasses import replace

import emcee
import numpy as np
import spotpy

import calib
from calib.execution.options import Options
from calib.inference.fit import best_fit
from calib.inference.modes import laplace_covariance
from calib.inference.sampling.convergence import diagnose
from calib.inference.sampling.ensemble import WALKERS
from calib.inference.sampling.mcmc import sample_density
from calib.inference.sampling.mixture import Peak
from calib.objective.posterior import PosteriorDensity
from calib.objective.precision import is_indistinguishable

STRETCH_STEPS, TIMED_STEPS, DREAM_RUNS = 4000, 20, 7000


def stretch(density, start, steps):
    """[walker, step, unknown]"""
    sampler = emcee.EnsembleSampler(*start.shape, density, vectorize=True)
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), steps)
    return sampler.get_chain().swapaxes(0, 1)


def dream(density, mode, covariance):
    """[chain, step, unknown]. Option 2 is the Metropolis rule for a log density."""

    class Setup:
        def parameters(self):
            return spotpy.parameter.generate(unknowns)

        def simulation(self, scores):
            return density(np.array([list(scores)]))

        def evaluation(self):
            return [0.0]

        def objectivefunction(self, simulation, evaluation):
            return simulation[0]

    unknowns = [
        spotpy.parameter.Normal(f"x{n}", mean, sd, minbound=mean - 8 * sd, maxbound=mean + 8 * sd)
        for n, (mean, sd) in enumerate(zip(mode, np.sqrt(np.diag(covariance)), strict=True))
    ]
    with contextlib.redirect_stdout(io.StringIO()):
        sampler = spotpy.algorithms.dream(Setup(), dbformat="ram", save_sim=False, random_state=0)
        sampler.sample(DREAM_RUNS, convergence_limit=0, acceptance_test_option=2)
    return sampler.bestpar[:, : min(sampler.nChainruns)]


def seconds_and(function, *arguments):
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


def effective_share(chains):
    return diagnose(chains[None])["ess_bulk"].mean() / chains[..., 0].size


def measure():
    study, random = calib.load_study("delaware-demo"), np.random.default_rng(0)
    density, mode = PosteriorDensity(study, 1), best_fit(study, Options(workers=1)).result.modes[0]
    covariance = laplace_covariance(density, mode)
    scalar, single = (
        PosteriorDensity(replace(study, model=replace(study.model, build=b)), 1) for b in ("scalar", "single")
    )
    start = random.multivariate_normal(mode, covariance, WALKERS)
    np.testing.assert_allclose(scalar(start), density(start), rtol=1e-8)
    assert is_indistinguishable(density, single, start)

    before = single.model.runs
    seconds, ours = seconds_and(sample_density, single, [Peak(mode, covariance)], random, 400_000)
    effective, runs = ours.diagnostics["ess_bulk"].mean(), single.model.runs - before
    per_scalar_run = seconds_and(stretch, scalar, start, TIMED_STEPS)[0] / ((TIMED_STEPS + 1) * len(start))
    emcee_chains = stretch(single, start, STRETCH_STEPS)  # as good a chain, sooner
    dream_seconds, dream_chains = seconds_and(dream, scalar, mode, covariance)
    for chains in (emcee_chains, dream_chains):
        shift = (chains.mean(axis=(0, 1)) - ours.draws.mean(axis=(0, 1, 2))) / ours.draws.std(axis=(0, 1, 2))
        assert np.abs(shift).max() < 1, shift

    ratios = {}
    for name, chains, per_run in (
        ("emcee", emcee_chains, per_scalar_run),
        ("dream", dream_chains, dream_seconds / DREAM_RUNS),
    ):
        share = effective_share(chains)
        ratios[f"ess_per_run_vs_{name}"] = effective / ours.log_density.size / share
        ratios[f"ess_per_run_with_warm_up_vs_{name}"] = effective / runs / share
        ratios[f"ess_per_second_vs_{name}"] = effective / seconds / (share / per_run)
    return {"ratios": ratios, "figures": {"ess_per_run": effective / ours.log_density.size}}
