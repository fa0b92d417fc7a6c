"""Whole jobs beside an earlier release, on that release's own studies: processor time and peak memory.

For the whole run, each takes the demo that it bundles. Today's asks for more.
`python benchmarks/jobs.py NAME ...` runs some of the jobs. Those that read ../shared are left out without it.
"""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
import venv
from pathlib import Path

RELEASE, ROOT = "1184290", Path(__file__).parents[1]
CREEK, RECORDS = ROOT.parent / "shared/cases/creek", ROOT.parent / "shared/data/delaware"
PYTHON = "libraries/bin/python"
# Each is a command, a study, and how often to run it. The least figure counts, since a first run also compiles.
JOBS = {
    "check_creek": ("check", CREEK, 7),
    "sample_creek": ("sample", CREEK, 4),
    "sample_bay": ("sample", "bay", 2),
    "run_demo": ("run", "delaware-demo", 2),
    "sample_swem_demo": ("sample", "swem-demo", 2),
    "sample_delaware_recent": ("sample", "delaware-recent", 2),
}


def install_release(folder):
    """Install it and today's code apart, on the same libraries. Copy its studies so that they need no bundled one."""
    source, studies = folder / "source", folder / "studies"
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(source, filter="data")
    venv.create(folder / "libraries", with_pip=True)
    pip = [folder / PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for name, project in (("then", source), ("now", ROOT)):
        subprocess.run([*pip, project], check=True)
        subprocess.run([*pip, "--no-deps", "--target", folder / name, project], check=True)
    shutil.copytree(source / "studies", studies)
    for file in studies.glob("*/*.yaml"):
        file.write_text(re.sub(r"(?m)^extends: ", "extends: ../", file.read_text()))
        shutil.copytree(source / "priors", file.parent / "priors", dirs_exist_ok=True)
    # Not in this process: each job's peak memory would begin at its size.
    subprocess.run([sys.executable, Path(__file__).with_name("bay.py"), studies / "bay"], check=True)


def run_once(folder, code, command, study):
    """Give the seconds by the clock and of the processor, and the peak megabytes."""
    with tempfile.TemporaryDirectory() as out:
        arguments = [
            command,
            study if command == "run" else folder / "studies" / study,
            *(() if command == "check" else ("--out", out)),
        ]
        arguments += ["--data", RECORDS] if study == "delaware-recent" else []
        environment, started = os.environ | {"PYTHONPATH": str(code)}, time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(
            [folder / PYTHON, "-m", "calib", *arguments], cwd=out, env=environment, **quiet
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"calib {command} {study} ended with status {process.returncode}, with the code in {code}.")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measure(names=tuple(JOBS)):
    ratios, figures = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        install_release(folder := Path(scratch))
        codes = {name: folder / name for name in ("then", "now")}
        for name in names:
            command, study, rounds = JOBS[name]
            if (study == CREEK and not CREEK.is_dir()) or (study == "delaware-recent" and not RECORDS.is_dir()):
                continue
            runs = [[run_once(folder, code, command, study) for code in codes.values()] for _ in range(rounds)]
            for n, measured in enumerate(("clock_seconds", "processor_seconds", "megabytes")):
                then, now = (min(each[side][n] for each in runs) for side in (0, 1))
                ratios[f"{name}_{measured}_vs_release"] = now / then
                figures |= {f"{name}_{measured}_then": then, f"{name}_{measured}_now": now}
    return {"ratios": ratios, "figures": figures}


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1:] or tuple(JOBS)), indent=2))
