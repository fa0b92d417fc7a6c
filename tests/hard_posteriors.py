"""Studies whose posteriors are hard to sample, for tests and benchmarks: two modes, a ridge, a plateau, many unknowns.

Each maker writes a study of a vectorized function into a folder. The small ones have exact answers, by quadrature that
uses nothing of calib. Further keyword arguments, such as `method="es-mda"`, go under `sampling`.

All data are synthetic but Marske's BOD bottles, which are from Bates and Watts (1988), Nonlinear Regression Analysis
and Its Applications, appendix A1.4.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

_FIRST_DAY = date(2020, 1, 1)
_FUNCTION_FILE = """import numpy as np


{source}

def run(parameters, period):
    places = {{"elapsed_days": np.arange(period.days), "station": np.full(period.days, "site")}}
    return places | {name}(parameters)
"""


@dataclass
class HardStudy:
    folder: Path
    curves: Callable  # from parameters as columns to each variable as [set, day]
    priors: dict
    observed: dict
    errors: dict
    truth: dict = field(default_factory=dict)  # the values that synthetic data were made from
    # Gives the nodes of each parameter, and the log of the posterior mass at each combination of them.
    quadrature: Callable | None = None
    # With a hierarchy, the model's parameters and the unknowns of the quadrature are not those of the priors.
    parameters: list | None = None
    integrated: list | None = None

    def write(self, **sampling):
        self.folder = Path(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        code = _FUNCTION_FILE.format(source=inspect.getsource(self.curves), name=self.curves.__name__)
        (self.folder / "curves.py").write_text(code)
        days = [_FIRST_DAY + timedelta(day) for day in range(max(map(len, self.observed.values())))]
        table = pd.DataFrame(self.observed).assign(time=days).melt("time").assign(station="site", unit="1")
        table.to_csv(self.folder / "observed.csv", index=False)
        model = {"function": "curves.py:run", "gives": "daily_means", "vectorized": True}
        study = {
            "format_version": 1,
            "name": self.curves.__name__.removesuffix("_curves"),
            "model": model | {"finite_difference_step": 1e-4},
            "parameters": {
                name: {"value": self.priors.get(name, {}).get("median", 1), "unit": "1"}
                for name in self.parameters or self.priors
            },
            "variables": {name: {"unit": "1", "low": -1e12} for name in self.observed},
            "site": {"position_unit": "km"},
            "stations": {"site": 0},
            "periods": {"whole": {"start": days[0], "end": days[-1]}},
            "priors": self.priors,
            "observations": {"observed": {"file": "observed.csv"}},
            "errors": self.errors,
            "sampling": sampling if sampling.get("method") == "es-mda" else {"max_runs": 150_000} | sampling,
        }
        (self.folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False, default_flow_style=None))
        return self

    @cached_property
    def exact(self):
        """The exact posterior of the model's parameters, as a table of 100,000 independent draws."""
        nodes, log_mass = self.quadrature()
        mass, random = np.exp(log_mass - log_mass.max()).ravel(), np.random.default_rng(0)
        cells = np.unravel_index(random.choice(mass.size, 100_000, p=mass / mass.sum()), log_mass.shape)
        # Spread within the cell, so that a quantile does not stick to a node.
        places = [cell + random.uniform(-0.5, 0.5, len(cell)) for cell in cells]
        draws = [np.interp(place, np.arange(len(axis)), axis) for place, axis in zip(places, nodes, strict=True)]
        return pd.DataFrame(dict(zip(self.integrated or self.priors, draws, strict=True)))

    def shares_held(self, draws):
        """For each parameter, the share of the exact posterior within the central 90% of `draws[name]`."""
        ends = {name: np.quantile(draws[name], [0.05, 0.95]) for name in self.exact}
        return pd.Series({name: self.exact[name].between(*ends[name]).mean() for name in ends})


def _lognormal(median, log_sd):
    return {"distribution": "lognormal", "median": float(median), "log_sd": log_sd}


def _log_nodes(priors, spans, counts):
    """Give nodes that are evenly spaced in the logarithms, the same as a mesh, and the log of the prior mass there."""
    nodes = [np.geomspace(*span, count) for span, count in zip(spans, counts, strict=True)]
    mesh = np.ix_(*nodes)
    z_scores = (np.log(axis / p["median"]) / p["log_sd"] for axis, p in zip(mesh, priors.values(), strict=True))
    return nodes, mesh, sum(-(z**2) / 2 for z in z_scores)


def sag_curves(p):
    days, gap = np.linspace(0.25, 10, 20), p["reaeration"] - p["decay"] + 1e-12
    deficit = p["decay"] * p["load"] * (np.exp(-p["decay"] * days) - np.exp(-p["reaeration"] * days)) / gap
    return {"sagged": 9 - deficit}


def sag(folder, medians=(0.3, 0.7, 12), seed=0, **sampling):
    """Streeter and Phelps, with oxygen alone. The rates swapped, with another load, give the same curve: two modes."""
    truth, scale = {"decay": 0.7, "reaeration": 0.3, "load": 8}, 0.1
    oxygen = sag_curves(truth)["sagged"] + scale * np.random.default_rng(seed).standard_normal(20)
    priors = {name: _lognormal(median, 0.7) for name, median in zip(truth, medians, strict=True)}

    def quadrature():
        spans = (0.15, 1.3), (0.1501, 1.301), (5, 28)
        nodes, (decay, reaeration, load), log_prior = _log_nodes(priors, spans, (200, 200, 260))
        per_load = 9 - sag_curves({"decay": decay, "reaeration": reaeration, "load": 1})["sagged"]
        # The sum of squares is a parabola in the load.
        squares = load**2 * (per_load**2).sum(-1, keepdims=True) - 2 * load * (per_load @ (9 - oxygen))[..., None]
        return nodes, log_prior - squares / (2 * scale**2)

    errors = {"sagged": {"distribution": "normal", "scale": scale}}
    return HardStudy(folder, sag_curves, priors, {"sagged": oxygen}, errors, truth, quadrature).write(**sampling)


def threshold_curves(p):
    return {"growth": p["rate"] / (1 + 3 * np.maximum(p["salt"] - 1.1, 0)) * np.ones(4)}


def threshold(folder, noise=0.02, usual_salt=1.0, **sampling):
    """A rate that salt inhibits above a threshold, measured four times: a thin ridge with a corner."""
    priors = {"rate": _lognormal(1, 0.3), "salt": _lognormal(usual_salt, 0.1)}

    def quadrature():
        nodes, (rate, salt), log_prior = _log_nodes(
            priors, [(1 / (1 + 12 * noise), 4), (0.55 * usual_salt, 1.8 * usual_salt)], (2000, 2000)
        )
        growth = rate / (1 + 3 * np.maximum(salt - 1.1, 0))
        return nodes, log_prior - 4 * (growth - 1) ** 2 / (2 * noise**2)

    observed, errors = {"growth": np.ones(4)}, {"growth": {"distribution": "normal", "scale": noise}}
    return HardStudy(folder, threshold_curves, priors, observed, errors, {}, quadrature).write(**sampling)


def ridge_curves(p):
    return {"total": (p["plant"] + p["runoff"]) * np.ones(4)}


def ridge(folder, total=4.0, medians=(1, 0.5), noise=0.04, **sampling):
    """Two loads whose sum alone is measured, four times: a curved ridge, which is thin at the usual noise."""
    priors, scale = {"plant": _lognormal(medians[0], 0.7), "runoff": _lognormal(medians[1], 1.0)}, noise * total

    def quadrature():
        spans = [(min(median, total) / 300, (1 + 7.5 * noise) * total) for median in medians]
        nodes, (plant, runoff), log_prior = _log_nodes(priors, spans, (2000, 2000))
        return nodes, log_prior - 4 * (plant + runoff - total) ** 2 / (2 * scale**2)

    observed, errors = {"total": np.full(4, total)}, {"total": {"distribution": "normal", "scale": scale}}
    return HardStudy(folder, ridge_curves, priors, observed, errors, {}, quadrature).write(**sampling)


def marske_curves(p):
    return {"demand": -p["ultimate"] * np.expm1(-p["rate"] * np.array([1, 2, 3, 4, 5, 7]))}


def marske(folder, demand=(8.3, 10.3, 19.0, 16.0, 15.6, 19.8), highs=(60, 6), **sampling):
    """A BOD curve from six bottles, with an unknown error scale: a ridge that runs into a plateau."""
    names, demand = ("ultimate", "rate"), np.array(demand)
    priors = {name: {"distribution": "uniform", "low": 0, "high": h} for name, h in zip(names, highs, strict=True)}

    def quadrature():
        nodes = [(np.arange(1200) + 0.5) / 1200 * high for high in highs]
        curves = marske_curves({"ultimate": nodes[0][:, None, None], "rate": nodes[1][:, None]})
        squares = ((curves["demand"] - demand) ** 2).sum(-1)
        return nodes, np.log(sum(np.exp(-squares / (2 * sd**2)) / sd**6 for sd in np.geomspace(0.5, 20, 81)[1::2]))

    errors = {"demand": {"distribution": "normal", "scale": {"distribution": "loguniform", "low": 0.5, "high": 20}}}
    return HardStudy(folder, marske_curves, priors, {"demand": demand}, errors, {}, quadrature).write(**sampling)


def river_curves(p):
    flows = np.array([0.6, 0.85, 1.2, 1.7])
    unaerated, demand, deficit = np.exp(-0.35 / flows), 2.0, 0.5  # the share of a deficit left after half a zone
    demands, deficits = [], []
    for zone in range(len(p) // 2):
        entering = demand + p[f"load{zone}"] / flows
        demand = entering * np.exp(-p[f"rate{zone}"] / flows)
        deficit = (deficit * unaerated + entering - demand) * unaerated
        demands.append(demand)
        deficits.append(deficit)
    deficits, demands = (np.stack(each, axis=-1).reshape(*demand.shape[:-1], -1) for each in (deficits, demands))
    return {"sagged": 9 - deficits, "demand": demands}


def river(folder, unknowns=20, seed=None, medians=(2, 0.3), scales=(0.2, 0.15), **sampling):
    """A load and a decay rate in each zone, seen at four flows, and two error scales. It has no exact answer.

    The true loads and rates are drawn from the priors. `scales` are those of the noise, whatever their priors say.
    """
    zones, random = range(unknowns // 2 - 1), np.random.default_rng(unknowns if seed is None else seed)
    priors = {f"load{zone}": _lognormal(medians[0], 0.3) for zone in zones}
    priors |= {f"rate{zone}": _lognormal(medians[1], 0.5) for zone in zones}
    truth = {name: p["median"] * np.exp(p["log_sd"] * random.standard_normal()) for name, p in priors.items()}
    true, noise = river_curves(truth), np.array(scales)[:, None] * random.standard_normal((2, 4 * len(zones)))
    observed = {"sagged": true["sagged"] + noise[0], "demand": true["demand"] * np.exp(noise[1])}
    errors = {
        "sagged": {"distribution": "normal", "scale": _lognormal(0.2, 0.5)},
        "demand": {"distribution": "lognormal", "scale": _lognormal(0.15, 0.5)},
    }
    if sampling.get("method") != "es-mda":
        sampling.setdefault("max_runs", 400_000)
    return HardStudy(folder, river_curves, priors, observed, errors, truth).write(**sampling)


def zones_curves(p):
    rates = np.concatenate([np.atleast_2d(p[f"rate.z{zone}"]) for zone in range(len(p) - 1)], axis=-1)
    return {"left": np.log(rates * p["factor"])}


def funnel(folder, zones=12, noise=0.02, spread=0.3, seed=0, **sampling):
    """A rate in each zone around a common value, each seen once with the given `noise`, times a factor for all.

    Little noise makes a thin, curved ridge of the z-scores, and much noise a funnel of the rates.
    """
    random, names = np.random.default_rng(seed), [f"rate.z{zone}" for zone in range(zones)]
    seen = np.log(0.4) + spread * random.standard_normal(zones) + noise * random.standard_normal(zones)
    priors = {"factor": _lognormal(1, 0.1), "rate": _lognormal(0.3, 0.5) | {"by": "zone", "spread": _lognormal(0.2, 1)}}

    def quadrature():
        above = {"factor": priors["factor"], "rate.common": priors["rate"], "rate.spread": priors["rate"]["spread"]}
        spans = (0.6, 1.6), (0.08, 1.8), (0.002, 3)
        nodes, (factor, common, between), log_prior = _log_nodes(above, spans, (100, 300, 300))
        variance, centre = between**2 + noise**2, np.log(factor * common)
        squares = zones * (seen.var() + (seen.mean() - centre) ** 2)
        return nodes, log_prior - squares / (2 * variance) - zones / 2 * np.log(variance)

    errors = {"left": {"distribution": "normal", "scale": noise}}
    study = HardStudy(folder, zones_curves, priors, {"left": seen}, errors, {}, quadrature)
    study.parameters, study.integrated = ["factor", *names], ["factor", "rate.common", "rate.spread"]
    return study.write(**sampling)
