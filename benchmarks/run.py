"""Runs benchmarks, each in a process of its own, and prints their ratios and figures."""

import argparse
import importlib
import json
import os
import subprocess
import sys

BENCHMARKS = (
    "core",
    "layered",
    "three_algae",
    "resolved",
    "threads",
    "sampler",
    "posteriors",
    "overhead",
    "sobol",
    "growth",
    "job_growth",
    "campaign",
    "jobs",
    "tides",
    "hydro",
    "excursion",
    "reading",
    "cluster",
)
ON_ONE_CORE = ("core", "layered", "three_algae", "resolved", "sampler", "posteriors", "overhead", "growth", "excursion")


def in_own_process(name):
    environment = dict(os.environ)
    if name in ON_ONE_CORE:
        environment |= {"OPENBLAS_NUM_THREADS": "1", "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false"}
    done = subprocess.run(
        [sys.executable, __file__, "--here", name], env=environment, stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; all, unless given")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--here", choices=BENCHMARKS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.here:
        if arguments.here in ON_ONE_CORE and hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
        return print(json.dumps(importlib.import_module(arguments.here).measure(), default=float))
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark called {min(unknown)}")

    found = {"ratios": {}, "figures": {}}
    for name in arguments.names or BENCHMARKS:
        for kind, values in in_own_process(name).items():
            found[kind] |= values
            for key, value in values.items():
                print(
                    f"{name:<12}{key:<48}{value:10.4g}", file=sys.stderr if arguments.json else sys.stdout, flush=True
                )
    if arguments.json:
        print(json.dumps(found, indent=2))


if __name__ == "__main__":
    main()
