"""Solves on several threads, and in forked or spawned processes, neither hang nor leave the process changed."""

import gc
import logging
import multiprocessing
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import pyomo_qkp as qkp
from pyomo_qkp.runtime.shared import paused_collector
from pyomo_qkp.runtime.threads import blas_threads
from tests.plugins.test_transformation import disjunctive_model
from tests.support import optimum


def blas():
    return {each["filepath"]: each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def process_state():
    logger = logging.getLogger("pyomo")
    logs = [(handler, handler.filters[:]) for handler in logger.handlers], logger.level, logger.propagate
    return logs, sys.stdout, sys.stderr, signal.getsignal(signal.SIGINT), gc.isenabled(), warnings.filters[:], blas()


def test_solves_on_several_threads():
    p = qkp.generate("signed", n=12, seed=1)
    usable = [
        name for name, state in qkp.available_solvers().items() if state and name in ("gurobi", "scip", "cbc", "glpk")
    ]

    def edited():
        m = qkp.model(p, "fortet")
        m.qkp.capacity[0].set_value(m.qkp.capacity[0].body <= p.b[0])
        return round(qkp.solve(m, solver="highs").value, 6)

    jobs = [lambda name=name: qkp.solve(p, "fortet", name).value for name in ("highs", *usable)]
    jobs += [edited, lambda: qkp.solve(p).value, lambda: qkp.solve(p, "diagonal").value]
    jobs.append(lambda: qkp.solve(disjunctive_model()).value - 8 + optimum(p))
    assert {job() for job in jobs} == {optimum(p)}
    before = process_state()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda job: job(), [job for job in jobs for _ in range(2)], timeout=300)) == {optimum(p)}
    assert process_state() == before


def test_models_read_on_several_threads():
    models = [qkp.model(qkp.generate("standard", n=60, seed=1), "fortet") for _ in range(4)]
    for m in models:
        m.qkp.extra = pyo.Var()
    before = process_state()
    with ThreadPoolExecutor(4) as pool:
        assert {p.n for p in pool.map(qkp.from_pyomo, models)} == {60 + len(models[0].qkp.X)}
    assert process_state() == before


def test_the_run_that_began_first_may_end_first():
    """Saving and restoring in each run would leave the second run's saved state, which is the first one's change."""
    with blas_threads(1):
        pass  # the libraries are loaded
    with threadpool_limits(2, user_api="blas"):
        before = process_state()
        for change in (paused_collector, lambda: blas_threads(1)):
            first, second = change(), change()
            first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
            assert process_state() != before
            second.__exit__(None, None, None)
            assert process_state() == before


def test_a_forked_process_is_free_of_other_threads_changes():
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("this system does not fork")
    paused, done = threading.Event(), threading.Event()

    def build():
        with paused_collector():
            paused.set()
            done.wait()

    threading.Thread(target=build).start()
    paused.wait()
    try:
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert (pool.apply(gc.isenabled), gc.isenabled()) == (True, False)
    finally:
        done.set()


POOL = """
import multiprocessing, sys
import pyomo_qkp as qkp

def status(solver):
    return str(qkp.solve(qkp.generate("standard", n=30 if solver == "auto" else 10, seed=1), solver=solver).status)

if __name__ == "__main__":
    qkp.solve(qkp.generate("standard", n=30, seed=1), time_limit=0.05)  # it returns while the kernels load
    with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
        print(*pool.map_async(status, ["auto", "highs"]).get(200))
"""


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_a_pool_that_starts_while_the_kernels_load(tmp_path, method):
    (tmp_path / "pool.py").write_text(POOL)
    run = subprocess.run([sys.executable, tmp_path / "pool.py", method], capture_output=True, text=True)
    assert run.stdout == "optimal optimal\n", run.stderr


def test_a_child_ends_with_its_parent_and_removes_its_folder(tmp_path):
    (folder := tmp_path / "scratch").mkdir()
    (tmp_path / "idle.py").write_text("import time\ndef main():\n    print('up', flush=True)\n    time.sleep(600)\n")
    script = "import sys, idle; from pyomo_qkp.runtime.children import child_process\n"
    script += "with child_process(idle.main, folder=sys.argv[1]) as child: child.wait()"
    with subprocess.Popen([sys.executable, "-c", script, folder], cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline().strip() == b"up"
        parent.kill()
        assert parent.stdout.read() == b""  # the child holds the pipe for as long as it lives
    assert not folder.exists()
