"""A campaign that is stopped in any way ends as one that never was."""

import json
import resource
import signal
import threading
import time
from collections import Counter
from contextlib import closing, contextmanager
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from unattended import CREEK, WATCHED, assert_same_results, logged, summary_of, until

import calib
from calib.adapters.builtin.model import CoreModel
from calib.execution.array_store import ArrayStore
from calib.results.locking import read_activity

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")


def stage_running(folder):
    return (read_activity(folder) or {}).get("stage")


@contextmanager
def files_limited_to(size):
    """Writes then fail as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.usefixtures("no_report")
@pytest.mark.slow
def test_every_stage_resumes_from_within(creek_campaign, tmp_path, monkeypatch):
    expected = {name: stage["model_runs"] for name, stage in summary_of(creek_campaign)["stages"].items()}
    long_stages, runs, original = [name for name in expected if expected[name] > 300], {}, CoreModel.batch_function

    def interrupting(*arguments, **keywords):
        run = original(*arguments, **keywords)

        def counted(sets):
            stage = stage_running(tmp_path)
            if stage in waiting and runs.get(stage, 0) > 0.6 * expected[stage]:
                waiting.remove(stage)
                raise KeyboardInterrupt
            runs[stage] = runs.get(stage, 0) + len(sets)
            return run(sets)

        return counted

    waiting = set(long_stages)
    monkeypatch.setattr(CoreModel, "batch_function", interrupting)
    # A clock that ticks once for each look ends a chain's segments after a few steps. Their length must not matter.
    ticks = threading.local()
    clock = SimpleNamespace(monotonic=lambda: 0.3 * next(vars(ticks).setdefault("count", count())))
    monkeypatch.setattr("calib.inference.sampling.ensemble.time", clock)
    study = calib.load_study(CREEK)
    for _ in long_stages:
        with pytest.raises(KeyboardInterrupt):
            calib.run(study, tmp_path, seed=3)
    assert list(calib.run(study, tmp_path, seed=3)["stages"]) == list(expected)
    assert_same_results(tmp_path, creek_campaign)
    assert len(long_stages) >= 6
    assert {name: runs[name] for name in long_stages if runs[name] > 1.3 * expected[name]} == {}
    assert not (tmp_path / "checkpoints").exists()


@pytest.mark.usefixtures("no_report")
@pytest.mark.slow
def test_signals_and_a_full_disk_lose_nothing_and_status_follows(command, start, creek_campaign, tmp_path):
    out, log = tmp_path / "out", tmp_path / "log"
    arguments = ["sample", CREEK, "--out", out, "--seed", 3]

    def status():
        return json.loads(command("status", out, "--json")[1])

    for number in (signal.SIGKILL, signal.SIGTERM):
        release = tmp_path / number.name
        process = start(WATCHED, *arguments, WATCHED_LOG=log, WATCHED_AFTER=out / "best_fit.csv", WATCHED_HOLD=release)
        until(lambda pid=process.pid: any(each["pid"] == pid for each in logged(log, "held")))
        assert (status()["state"], status()["current"]["stage"], list(status()["stages"])) == (
            "running",
            "sample",
            ["fit"],
        )
        if number == signal.SIGTERM:
            assert "Running: stage sample" in command("status", out)[1]
            assert "Another calib is writing" in command(*arguments)[2]
        process.send_signal(number)
        release.touch()
        message = process.communicate()[1]
        assert status()["state"] == "interrupted"
    assert (process.returncode, "Traceback" in message) == (1, False)
    assert "Posterior (resumed)" in message
    assert "repeat the command" in message

    with files_limited_to(150_000):
        exit_status, _, message = command(*arguments)
    assert exit_status == 1
    assert f"error: {out}" in message
    assert command(*arguments)[0] == 0
    assert status()["state"] == "finished"
    assert_same_results(out, creek_campaign)
    assert not (out / "superseded").exists()


@pytest.mark.usefixtures("no_report")
def test_a_result_that_cannot_be_written_leaves_the_earlier_one(command, creek_copy):
    before = {path.name: path.read_bytes() for path in creek_copy.folder.glob("[!.]*.*")}
    with files_limited_to(len(before["simulation.nc"]) // 2):
        status, _, message = command("simulate", CREEK, "--out", creek_copy.folder, "--set", "sod=1")
    assert (status, "simulation.nc: File too large" in message) == (1, True)
    assert {path.name: path.read_bytes() for path in creek_copy.folder.glob("[!.]*.*")} == before


def test_a_store_keeps_what_it_held_when_the_disk_fills_and_takes_no_pickles(tmp_path):
    path, small = tmp_path / "store.sqlite", np.arange(5.0)
    with closing(ArrayStore(path)) as store:
        store.put("small", [small], "note")
        with pytest.raises(ValueError, match="allow_pickle"):
            store.put("objects", [np.array([{}])])
    with files_limited_to(50_000), pytest.raises(OSError, match="disk"), closing(ArrayStore(path)) as store:
        store.put("large", [np.zeros(100_000)])
    with closing(ArrayStore(path)) as store:
        (kept,), note = store.get("small")
        assert (kept.tolist(), note, store.get("large")) == (small.tolist(), "note", None)


@pytest.mark.long
def test_twenty_kills_at_random_moments_change_nothing(start, tmp_path):
    """The model is slowed so that sampling lasts well over 30 s, and its own log shows which work was done twice."""

    def attempt(name, log):
        arguments = ["run", CREEK, "--out", tmp_path / name, "--seed", 3]
        return start(WATCHED, *arguments, WATCHED_LOG=tmp_path / log, WATCHED_DELAY=0.036)

    assert attempt("whole", "whole.log").wait() == 0
    seconds = {name: stage["seconds"] for name, stage in summary_of(tmp_path / "whole")["stages"].items()}
    assert seconds["sample"] > 55
    out, random, kills = tmp_path / "killed", np.random.default_rng(7), []
    order = [*seconds, "report"]
    lasting = seconds | {"report": 0.3}  # most of it is drawn beforehand, and a later kill might come too late
    targets = [*order, *["predict"] * 2, "diagnose"]
    targets = sorted(targets + ["sample"] * (20 - len(targets)), key=order.index)
    for number, target in enumerate(targets):
        process, began = attempt("killed", f"{number}.log"), time.time()

        def has_reached(target=target, began=began):
            is_fresh = (note := out / ".calib-activity.json").exists() and note.stat().st_mtime > began
            return is_fresh and (stage := stage_running(out)) in order and order.index(stage) >= order.index(target)

        until(has_reached)
        time.sleep(random.uniform(0, 0.9) * lasting[target] / targets.count(target))
        process.kill()
        kills.append((stage_running(out), began, time.time()))
        assert process.wait() == -signal.SIGKILL
    assert attempt("killed", f"{len(targets)}.log").wait() == 0
    assert list(summary_of(out)["stages"]) == list(seconds)
    assert_same_results(out, tmp_path / "whole")

    # Lost is the time from the first batch that has to be run again, and the way back to new work on restarting.
    attempts = [logged(tmp_path / f"{number}.log", "batch") for number in range(len(targets) + 1)]
    needed, lost, restarts = Counter(each["key"] for each in logged(tmp_path / "whole.log", "batch")), [], []
    for number, (_, began, killed_at) in enumerate(kills):
        later = {each["key"] for batches in attempts[number + 1 :] for each in batches}
        redone = [each["at"] for each in attempts[number] if each["key"] in later and needed[each["key"]] == 1]
        lost.append(round(killed_at - min(redone, default=killed_at), 1))
        restarts += [round(each["at"] - began, 1) for each in attempts[number][:1]]
    print(f"\nkilled in {[stage for stage, *_ in kills]}\nseconds redone {lost}\nseconds to restart {restarts}")
    assert len(kills) == 20
    assert {stage for stage, *_ in kills} >= {name for name in seconds if seconds[name] > 1}
    assert 0 < max(lost) <= 30 - max(restarts)
