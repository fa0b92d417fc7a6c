"""What ten times as much of something costs, in time and in peak memory."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from timing import interleaved, ratio

import calib
from calib.inference.sampling.convergence import diagnose
from calib.objective.posterior import PosteriorDensity

START = pd.Timestamp("1995-07-17")
USUAL = {"segments": 84, "days": 80, "observations": 2000, "parameters": 8}


def write_study(folder, segments, days, observations, parameters):
    """The Delaware under steady forcing, with made-up samples, and with SOD calibrated in so many zones."""
    random, stations = np.random.default_rng(0), list(calib.load_study("delaware-demo").spec.stations)
    times = START + pd.to_timedelta(random.choice(days * 1440, observations, replace=False), "min")
    rows = pd.DataFrame({"station": random.choice(stations, observations), "time": times, "variable": "do"})
    rows.assign(value=random.uniform(4, 8, observations), unit="mg/L").to_csv(folder / "made_up.csv", index=False)
    edges = np.linspace(48.5, 133, parameters + 1).tolist()
    flows = {"trenton_flow": "3000 cfs", "schuylkill_flow": "500 cfs", "assunpink_flow": "30 cfs", "rain": "0.1 in/day"}
    study = {
        "format_version": 1,
        "name": "growth",
        "extends": "delaware-demo",
        "reaches": {"delaware": {"segments": segments}},
        "zones": {f"z{n}": {"between": edges[n : n + 2]} for n in range(parameters)},
        "parameters": {"sod": {f"z{n}": 0.5 for n in range(parameters)}},
        "prior_sets": [],
        "priors": {f"sod.z{n}": {"distribution": "uniform", "low": 0, "high": 1} for n in range(parameters)},
        "periods": {"summer-1995": {"start": START.date(), "end": (START + pd.Timedelta(days=days - 1)).date()}},
        "series": flows | {"water_temperature": "25 degC", "sunlight": "500 langley/day"},
        "observations": {"surveys": "made_up.csv"},
        "errors": {
            "do": {"distribution": "normal", "scale": 1, "correlation_days": 2},
            "chla": None,
            "nh3": None,
            "no23": None,
        },
        "predict": None,
        "sensitivity": {"dates": []},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return folder


def density_of(folder):
    """64 evaluations of the posterior density."""
    density = PosteriorDensity(calib.load_study(folder), 1)
    return partial(density, np.random.default_rng(0).standard_normal((64, density.dimension)))


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure():
    ratios = {}

    def compare(name, usual, larger, from_scratch):
        timed = interleaved({"usual": usual, "larger": larger}, 7)
        ratios[f"time_at_ten_times_the_{name}"] = ratio(timed["larger"], timed["usual"])
        ratios[f"memory_at_ten_times_the_{name}"] = peak_bytes(from_scratch[1]) / peak_bytes(from_scratch[0])

    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        usual = density_of(write_study(Path(one), **USUAL))
        for name, size in USUAL.items():
            larger = density_of(write_study(Path(other), **USUAL | {name: 10 * size}))
            compare(name, usual, larger, [lambda folder=folder: density_of(folder)() for folder in (one, other)])
    diagnoses = [partial(diagnose, np.random.default_rng(0).standard_normal((4, 32, n, 11))) for n in (100, 1000)]
    compare("draws", *diagnoses, diagnoses)
    return {"ratios": ratios}
