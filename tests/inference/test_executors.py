"""Replicates on threads, and on a real Dask cluster on loopback."""

import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import symsph as ss

from ..support import S2, close, python
from .support import draw

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def fitted():
    x = S2.random(40, 0)
    y = draw(ss.TangentMatern(0, 1, 0, 2, 2.5, 2), x, 0.3, 10)
    gp = ss.GaussianProcess(ss.TangentMatern(), 0.1)
    return gp, x, y, gp.fit(x, y, fixed={"sigma1": 0, "nu2": 2.5})


def test_results_do_not_depend_on_the_executor(client, fitted):
    gp, x, y, fit = fitted

    def results(pool):
        scores = fit.model.cross_validate(x, y, 3, executor=pool).scores["CRPS"].ravel()
        again = gp.fit(x, y, fixed={"sigma1": 0, "nu2": 2.5}, restarts=2, executor=pool)
        return [*scores, again.log_likelihood, *fit.bootstrap(4, rng=0, executor=pool).samples["a"]]

    with ThreadPoolExecutor(2) as threads:
        for pool in (threads, client.get_executor()):
            close(results(pool), results(None), rtol=1e-9)


def test_tasks_keep_to_one_thread_and_the_limit_is_lifted():
    script = """
import time
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info
import symsph as ss
from symsph._runtime._machine import thread_count

def threads(rng=None):
    time.sleep(rng.random() / 5 if rng else 0)  # so that the first task in is not the last out
    return {thread_count(), *(pool["num_threads"] for pool in threadpool_info())}

before = threads()
with ThreadPoolExecutor(3) as pool:
    found = ss.replicate(threads, 6, 0, executor=pool).results.values()
    print(set.union(*found), threads() == before)
"""
    run = python("-c", script, OPENBLAS_NUM_THREADS="2", SYMSPH_NUM_THREADS="")
    assert run.stdout == "{1} True\n", run.stderr


def test_a_killed_worker_and_a_failed_replicate_lose_nothing_else(client, tmp_path):
    caller = os.getpid()

    def work(rng):
        value, index = rng.random(), rng.bit_generator.seed_seq.spawn_key[0]
        if index == 3:
            raise ArithmeticError("no good")
        if index == 6 and os.getpid() != caller and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.02)
        return value

    found = []
    for pool in (client.get_executor(), None):
        with pytest.warns(RuntimeWarning, match="1 of 12 replicates failed"):
            found.append(ss.replicate(work, 12, 0, executor=pool))
    assert (tmp_path / "killed").exists()
    assert found[0].results == found[1].results
    assert (len(found[0].results), found[0].failures) == (11, {3: "ArithmeticError: no good"})


def test_the_command_takes_a_scheduler(client, symsph, tmp_path):
    symsph(
        "simulate",
        "--set",
        "a=3",
        "--random",
        40,
        "--size",
        8,
        "--noise",
        0.3,
        "--seed",
        0,
        "-o",
        tmp_path / "w.csv",
    )
    common = [
        "fit",
        tmp_path / "w.csv",
        "--fix",
        "nu1=2.5,nu2=2.5",
        "--bootstrap",
        3,
        "--folds",
        2,
        "--json",
    ]
    here, there = (
        json.loads(symsph(*common, *more).out)
        for more in ([], ["--scheduler", client.scheduler.address])
    )
    close(list(there["standard_errors"].values()), list(here["standard_errors"].values()), 1e-7)
    close(there["scores"]["MSPE"], here["scores"]["MSPE"], 1e-10)
