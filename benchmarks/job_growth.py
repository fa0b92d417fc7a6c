"""What ten times the periods, criteria or dischargers cost a whole job on the bay: processor seconds and peak bytes."""

import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

from bay import write_bay
from growth import peak_bytes

import calib


def _criteria(count):
    kinds = [
        {"at_least": "5.4 mg/L"},
        {"at_least": "5.5 mg/L", "window_days": 7},
        {"at_least": "65 %sat", "exceedances": "10%"},
    ]
    return {f"rule{n}": {"variable": "do", "season": [7 + n // 3 % 3], **kinds[n % 3]} for n in range(count)}


def _with_decisions(folder, criteria, plants):
    among = [f"plant{n}" for n in range(plants)]
    costs = {name: {"50% cut": 1 + n % 3, "100% cut": 4 + n % 5} for n, name in enumerate(among)}
    allocate = {"among": among, "costs": costs, "unstated_inputs": "exact"}
    predict = {"criteria": _criteria(criteria), "scenarios": {"warm": {"warming": 2}}, "allocate": allocate}
    return write_bay(folder, 1, plants, 30_000, predict=predict)


def _decide(folder, posterior):
    study = calib.load_study(folder)
    calib.compliance(study, posterior), calib.attribution(study, posterior)
    loads = calib.allocate(study, posterior)
    assert (loads["allowed_load"] < loads["present_load"]).any(), "there was nothing to search for"


def _seconds(job):
    started = time.process_time()
    job()
    return time.process_time() - started


def measure():
    warnings.simplefilter("ignore", calib.ResultWarning)
    with tempfile.TemporaryDirectory() as scratch:
        usual = _with_decisions(Path(scratch, "usual"), 3, 3)
        decide = partial(_decide, posterior=calib.sample(usual))
        decide(usual)  # which also loads the libraries
        jobs = {
            "periods": (calib.sample, *(write_bay(Path(scratch, f"{years}"), years) for years in (1, 10))),
            "criteria": (decide, usual, _with_decisions(Path(scratch, "criteria"), 30, 3)),
            "dischargers": (decide, usual, _with_decisions(Path(scratch, "dischargers"), 3, 30)),
        }
        ratios, figures = {}, {}
        for name, (job, *studies) in jobs.items():
            for cost, meter in (("time", _seconds), ("memory", peak_bytes)):
                smaller, larger = (meter(partial(job, study)) for study in studies)
                ratios[f"{cost}_at_ten_times_the_{name}"] = larger / smaller
                figures[f"{cost}_before_ten_times_the_{name}"] = smaller
    return {"ratios": ratios, "figures": figures}
