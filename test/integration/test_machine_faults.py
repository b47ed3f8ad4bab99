"""Signals, full disks and lack of memory, with real processes."""

import os
import platform
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from builders import TOWN, write

from cargouav_planner.batch.journal import Journal

COMMAND = [sys.executable, "-m", "cargouav_planner"]
pytestmark = pytest.mark.slow


def missions(folder, count):
    return write(folder / "m.csv", "x,y\n" + "".join(f"{500 + n / 2},300\n" for n in range(count)))


@pytest.fixture
def running(tmp_path):
    """A batch that has finished some rows, with its processes and its journal."""
    psutil = pytest.importorskip("psutil")
    if os.cpu_count() < 2:
        pytest.skip("one core has no workers")
    command = [*COMMAND, "batch", TOWN, missions(tmp_path, 4000), "--out", tmp_path / "r.csv"]
    journal = tmp_path / ".r.csv.journal"
    environment = {**os.environ, "LOKY_MAX_CPU_COUNT": "2"}
    # After a signal, joblib's own tracker now and then reports a semaphore that it cleans up.
    environment["PYTHONWARNINGS"] = "ignore:resource_tracker:UserWarning"
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as batch:
        while not (journal.exists() and journal.stat().st_size):
            assert batch.poll() is None, batch.stderr.read()
            time.sleep(0.05)
        children = psutil.Process(batch.pid).children(recursive=True)
        workers = [child for child in children if "LokyProcess" in " ".join(child.cmdline())]
        yield batch, workers, journal
        batch.terminate()


def test_sigterm_ends_the_workers_and_keeps_the_journal(running):
    batch, workers, journal = running
    batch.terminate()
    assert batch.wait(60) == 128 + signal.SIGTERM
    assert [worker.is_running() for worker in workers] == [False, False]
    assert batch.stderr.read().splitlines() == ["Interrupted."]
    assert Journal(journal).done


def test_a_killed_worker_gives_one_line(running):
    batch, workers, journal = running
    workers[0].kill()
    (line,) = batch.communicate(timeout=60)[1].splitlines()
    assert (batch.returncode, "lack of memory" in line) == (2, True)
    assert Journal(journal).done


def test_a_journal_that_cannot_grow_gives_one_line(running):
    batch, workers, journal = running
    resource = pytest.importorskip("resource")
    resource.prlimit(batch.pid, resource.RLIMIT_FSIZE, (1, 1))
    (line,) = batch.communicate(timeout=60)[1].splitlines()
    assert (batch.returncode, "journal cannot be written" in line) == (2, True)
    assert Journal(journal).done
    assert not any(worker.is_running() for worker in workers)


@pytest.mark.parametrize("arguments", [["--help"], ["plan", TOWN, "--out", "r.json"]])
def test_a_full_stdout_gives_one_line_and_costs_no_file(tmp_path, arguments):
    arguments = [tmp_path / one if one == "r.json" else one for one in arguments]
    environment = {**os.environ, "PYTHONUNBUFFERED": ""}
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run(
            [*COMMAND, *arguments],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
            env=environment,
            check=False,
        )
    (line,) = [line for line in done.stderr.splitlines() if not line.startswith(("warn", "Wrote"))]
    assert (done.returncode, "No space left" in line) == (2, True)
    assert (tmp_path / "r.json").exists() == ("plan" in arguments)


def test_lack_of_memory_gives_one_line(cli, monkeypatch):
    monkeypatch.setattr("cargouav_planner.pipeline.plan", lambda *_, **__: np.empty(2**58))
    status, out, err = cli("plan", TOWN)
    assert (status, out, err.count("\n"), "not enough memory" in err) == (2, "", 1, True)


_HELD_AFTER_A_REGION = """
import ctypes, psutil
from builders import open_sky
from cargouav_planner import Planner

area = {"x_min_m": 0, "y_min_m": 0, "x_max_m": 30_000, "y_max_m": 30_000}
assert Planner(open_sky((10, 10), (29_990, 20_000), {"area": area})).plan().ok
before = psutil.Process().memory_info().rss
ctypes.CDLL(None).malloc_trim(0)
print((before - psutil.Process().memory_info().rss) / 1e6)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is asked to trim")
def test_a_large_plan_gives_its_memory_back():
    pytest.importorskip("psutil")
    # Where these thresholds end up in a process that has planned before.
    warmed = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(64 << 20)}
    environment = {**os.environ, **warmed, "PYTHONPATH": os.pathsep.join(sys.path)}
    held_mb = subprocess.check_output([sys.executable, "-c", _HELD_AFTER_A_REGION], env=environment)
    assert float(held_mb) < 18  # one sweep: 1,500 x 1,500 tiles of 8 bytes


@pytest.mark.parametrize(
    ("name", "version", "fix"),
    [("shapely", "1.8.0", "'shapely>=2.0'"), ("numpy", "1.21.5", "'numpy>=1.24'")],
)
def test_a_library_that_is_too_old_is_named_with_its_fix(
    cli, tmp_path, monkeypatch, name, version, fix
):
    from cargouav_planner.runtime.extras import require_versions

    (folder := tmp_path / f"{name}-{version}.dist-info").mkdir()
    (folder / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    monkeypatch.syspath_prepend(tmp_path)
    require_versions.cache_clear()
    status, _, error = cli("warmup")
    assert (status, f"{name} {version}" in error, fix in error) == (2, True, True)
