"""A synthetic bay of 28 segments and 17 unknowns, with monthly surveys. The first release can run it too."""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import calib

STATIONS = {f"km{km}": {"position": km} for km in (5, 13, 21, 29, 37, 49)}
ZONES = {"head": [0, 16], "middle": [16, 36], "mouth": [36, 56]}
UNITS = {"do": "mg/L", "chla": "ug/L", "nh3": "mg/L", "no23": "mg/L"}
NOISE = {"do": 0.3, "chla": 0.2, "nh3": 0.2, "no23": 0.1}


def _lognormal(median):
    return {"distribution": "lognormal", "median": median, "log_sd": 0.5}


def _monthly(mean, swing, peak_month, unit):
    return {"monthly": (mean + swing * np.cos(np.pi * (np.arange(1, 13) - peak_month) / 6)).tolist(), "unit": unit}


def _study(years, plants, ammonia):
    fresh = {"salinity": "0.1 ppt", "tss": "10 mg/L", "chla": "8 ug/L", "do": "100 %sat", "po4": "0.1 mg/L"}
    fresh |= {"pon": "0.2 mg/L", "don": "0.2 mg/L", "nh3": "0.05 mg/L", "no23": "1 mg/L", "pbods": "1 mg/L"}
    fresh |= {"dbods": "3 mg/L"} | dict.fromkeys(("pop", "dop", "pbodf", "dbodf"), 0)
    by_zone = {"nitrification": 0.3, "sod": 1.0, "grazing": 0.1}
    everywhere = {"sediment_nitrate_transfer": 0.2, "salinity_inhibition": 0.1, "max_growth": 2, "dispersion_factor": 1}
    priors = everywhere | {f"{name}.{zone}": median for name, median in by_zone.items() for zone in ZONES}
    loads = {"nh3": f"{ammonia / plants} kg/day"}
    outfalls = {f"plant{n}": float(km) for n, km in enumerate(np.linspace(4, 30, plants))}
    return {
        "format_version": 1,
        "name": "bay",
        "model": {"kinetics": "delaware-1998"},
        "site": {"latitude": 40, "position_unit": "km"},
        "reaches": {"bay": {"sections": "sections.csv", "upstream": 0, "downstream": 56, "segments": 28}},
        "zones": {name: {"between": ends} for name, ends in ZONES.items()},
        "stations": STATIONS,
        "periods": {
            f"year-{year}": {"start": date(year, 1, 31), "end": date(year, 12, 31), "spin_up_days": 30}
            for year in range(2001, 2001 + years)
        },
        "series": {
            "river_flow": _monthly(60, 35, 3, "m3/s"),
            "water_temperature": _monthly(14, 11, 7.5, "degC"),
            "sunlight": _monthly(350, 200, 6.5, "langley/day"),
        },
        "forcing": {"temperature": "water_temperature", "solar_radiation": "sunlight"},
        "waters": {"fresh": fresh, "sea": fresh | {"salinity": "25 ppt", "no23": "0.2 mg/L"}},
        "initial": "fresh",
        "sources": {"river": {"position": 0, "flow": "river_flow", "water": "fresh"}}
        | {name: {"position": km, "loads": loads, "group": name} for name, km in outfalls.items()},
        "multipliers": {name: {"groups": name, "states": "nh3"} for name in outfalls},
        "boundaries": {"mouth": {"water": "sea"}},
        "parameters": everywhere | {name: dict.fromkeys(ZONES, median) for name, median in by_zone.items()},
        "priors": {name: _lognormal(median) for name, median in priors.items()},
    }


def _surveys(simulated):
    random, tables = np.random.default_rng(0), []
    for variable, unit in UNITS.items():
        field = simulated[variable].sel(layer=1, time=simulated["time"].dt.day == 15)
        for station, place in STATIONS.items():
            values = np.array([np.interp(place["position"], field["position"], day) for day in field])
            errors = NOISE[variable] * random.standard_normal(len(values))
            values = values + errors if variable == "do" else values * np.exp(errors)
            columns = {"station": station, "time": field["time"].dt.strftime("%Y-%m-%d"), "variable": variable}
            tables.append(pd.DataFrame(columns | {"value": values, "unit": unit}))
    return pd.concat(tables)


def write_bay(folder, years=4, plants=3, ammonia=6000, **more):
    """Write the study, with `more` sections, and surveys that are made from it. The plants share the kg/day."""
    folder.mkdir(exist_ok=True)
    header = "position (km),area (m2),depth (m),tidal_speed (m/s),dispersion (m2/s)"
    (folder / "sections.csv").write_text(f"{header}\n0,1000,4,0.3,50\n56,12000,7,0.4,150\n")
    (folder / "study.yaml").write_text(yaml.safe_dump(study := _study(years, plants, ammonia)))
    _surveys(calib.simulate(folder)).to_csv(folder / "surveys.csv", index=False)
    study["observations"] = {"surveys": {"file": "surveys.csv", "synthetic": True}}
    study["errors"] = {
        name: {"distribution": "normal" if name == "do" else "lognormal", "scale": _lognormal(scale)}
        for name, scale in NOISE.items()
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study | more))
    return folder


if __name__ == "__main__":
    write_bay(Path(sys.argv[1]))
