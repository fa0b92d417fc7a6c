"""A real scheduler and two worker processes, on loopback."""

import json
import shutil
import signal
import socket
from types import SimpleNamespace

import pandas as pd
import pytest
from unattended import CREEK, SAG, WATCHED, assert_same_results, logged, until

import calib
from calib.errors import RunError
from calib.execution.cluster import Cluster, connect

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(start, tmp_path):
    (empty := tmp_path / "elsewhere").mkdir()
    card, log = tmp_path / "scheduler.json", tmp_path / "log"
    quiet = {"cwd": empty, "DASK_LOGGING__DISTRIBUTED": "error"}
    scheduler = start("-m", "dask", "scheduler", *ON_LOOPBACK, "--port", 0, "--scheduler-file", card, **quiet)
    until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    arguments = ["-m", "dask", "worker", address, *ON_LOOPBACK, "--no-nanny", "--nthreads", 1, "--preload", WATCHED]
    # The first worker to get some way into sampling dies there.
    fate = {"WATCHED_AFTER": tmp_path / "out" / "best_fit.csv", "WATCHED_VICTIM": tmp_path / "victim"}
    workers = [start(*arguments, WATCHED_LOG=log, **fate, **quiet) for _ in range(2)]
    return SimpleNamespace(address=address, scheduler=scheduler, workers=workers, log=log)


@pytest.mark.usefixtures("no_report")
@pytest.mark.slow
def test_results_equal_the_local_ones_though_a_worker_is_killed(cluster, creek_campaign, tmp_path, monkeypatch):
    from distributed import Client

    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    # Workers can read no file of these studies.
    core = calib.load_study(shutil.copytree(CREEK, tmp_path / "studies" / "creek"))
    program = calib.load_study(shutil.copytree(SAG, tmp_path / "studies" / "sag"))
    function = calib.load_study(tmp_path / "studies" / "sag" / "function.yaml")
    shutil.rmtree(tmp_path / "studies")
    out = tmp_path / "out"

    shared, share = [], Cluster.share
    monkeypatch.setattr(Cluster, "share", lambda self, build: shared.append(build) or share(self, build))
    stages = calib.run(core, out, seed=3, scheduler=cluster.address)["stages"]
    assert {worker.poll() for worker in cluster.workers} == {None, -signal.SIGKILL}
    assert_same_results(out, creek_campaign)
    there = sum(each["runs"] for each in logged(cluster.log, "batch"))
    assert there > 0.95 * sum(stages[name]["model_runs"] for name in ("screen", "sobol", "sample"))
    builds = pd.DataFrame(logged(cluster.log, "build"))
    assert builds.groupby("pid").size().max() <= len(shared)  # once for each tool, and not for each task

    assert calib.screen(function, quick=True, scheduler=cluster.address).equals(calib.screen(function, quick=True))
    local = calib.sobol(program, samples=8)
    monkeypatch.setattr("calib.adapters.external.program.run_program", None)  # here, but not on the worker
    assert calib.sobol(program, samples=8, scheduler=cluster.address).equals(local)

    monkeypatch.setattr("calib.execution.cluster.code_hash", lambda: "of another release")
    with pytest.raises(calib.InputError, match="Install the same release"):
        calib.screen(core, quick=True, scheduler=cluster.address)

    with connect(cluster.address) as connected, pytest.raises(RunError, match="scheduler was lost"):
        cluster.scheduler.kill()
        connected.call(connected.share(int), abs)


def test_an_address_without_a_scheduler_is_bad_input(command, tmp_path, monkeypatch):
    monkeypatch.setattr("calib.execution.cluster._SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "tcp://127.0.0.1:port", ""):
            status, _, message = command("sobol", CREEK, "--out", tmp_path / "out", "--scheduler", address)
            assert (status, '"dask scheduler" printed' in message) == (2, True)
    assert not (tmp_path / "out").exists()
