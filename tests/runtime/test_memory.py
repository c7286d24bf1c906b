"""Work that cannot fit is refused with its size, under any kind of limit."""

import math
import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import pyomo_qkp as qkp
from pyomo_qkp.runtime import memory
from pyomo_qkp.runtime.cgroups import cgroup_memory

V1_MOUNT = "36 32 0:33 {root} {top} rw,relatime shared:1 - cgroup cgroup rw,memory"
V2_MOUNT = "42 32 0:39 {root} {top} rw - cgroup2 cgroup2 rw,nsdelegate"
NO_LIMIT = 9223372036854771712


def version_1(limit, usage, cached=0, inherited=NO_LIMIT):
    totals = f"inactive_file 1\ntotal_inactive_file {cached}\nhierarchical_memory_limit {min(limit, inherited)}"
    return {"memory.limit_in_bytes": limit, "memory.usage_in_bytes": usage, "memory.stat": totals}


def version_2(limit, usage, cached=0):
    return {"memory.max": limit, "memory.current": usage, "memory.stat": f"anon 5\nactive_file {cached}"}


@pytest.mark.parametrize(
    ("membership", "mount", "root", "groups", "left"),
    [
        ("0::/", V2_MOUNT, "/", {"": version_2(1000, 300, 100)}, 800),
        ("0::/job/step", V2_MOUNT, "/", {"job": version_2(1000, 700), "job/step": version_2("max", 50)}, 300),
        ("0::/job/step", V2_MOUNT, "/", {"job": version_2(1000, 700), "job/step": version_2(200, 50)}, 150),
        ("0::/job", V2_MOUNT, "/", {"job": version_2("max", 700), "other": version_2(10, 0)}, math.inf),
        ("0::/", V2_MOUNT, "/", {"": version_2(100, 300)}, 0),
        ("4:memory:/a/b\n0::/", V1_MOUNT, "/", {"a": version_1(900, 500, 200), "a/b": version_1(NO_LIMIT, 1)}, 600),
        ("3:cpu:/x\n4:memory:/docker/f00/in", V1_MOUNT, "/docker/f00", {"in": version_1(500, 100)}, 400),
        ("4:memory:/docker/f00", V1_MOUNT, "/docker/f00", {"": version_1(NO_LIMIT, 100, inherited=700)}, 600),
    ],
)
def test_the_tightest_control_group_counts(tmp_path, membership, mount, root, groups, left):
    top = tmp_path / "the groups"
    (tmp_path / "cgroup").write_text(f"{membership}\n")
    (tmp_path / "mountinfo").write_text(mount.format(root=root, top=str(top).replace("\\", "/").replace(" ", r"\040")))
    for group, files in groups.items():
        (top / group).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (top / group / name).write_text(f"{content}\n")
    assert cgroup_memory(tmp_path) == left


def test_without_control_groups_there_is_no_such_limit(tmp_path):
    assert cgroup_memory(tmp_path) == math.inf


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("limit", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_the_command_respects_ulimit(tmp_path, limit, used):
    script = (
        "import psutil, resource, pyomo_qkp.cli.commands.generate; from pyomo_qkp.cli import main; "
        f"resource.setrlimit(resource.{limit}, (psutil.Process().memory_info().{used} + 200_000_000,) * 2); main()"
    )
    command = [sys.executable, "-c", script, "generate", str(tmp_path / "g.json"), "-n", "3000"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert re.fullmatch(r"Error: .* needs about 0.50 GB of memory, and 0\.[12]. GB are available.*\n", result.stderr)
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])


@pytest.fixture(scope="module")
def large():
    return qkp.Problem(np.ones((2000, 2000)), A=np.ones(2000), b=700)


CALLS = {
    "Problem": lambda p, _: qkp.Problem(p.Q),
    "knapsack": lambda p, _: qkp.knapsack(p.Q, p.A, p.b),
    "generate": lambda p, _: qkp.generate(n=p.n),
    "solve": lambda p, _: qkp.solve(p),
    "solve on HiGHS": lambda p, _: qkp.solve(p, "fortet", "highs"),
    "heuristic": lambda p, _: qkp.heuristic(p),
    "model": lambda p, _: qkp.model(p, "quadratic"),
    "convexify": lambda p, _: qkp.convexify(p, "diagonal"),
    "cwics": lambda p, _: qkp.cwics(p),
    "separate": lambda p, _: qkp.separate(p, p.c),
    "fusion_model": lambda p, _: qkp.fusion_model(p),
    "export": lambda p, folder: qkp.export(p, folder / "p.lp"),
    **{name: lambda p, _, name=name: qkp.bound(p, name) for name in ("sqk2+", "lpr", "cqp", "ghs1", "chm", "bfs")},
    **{end: lambda p, at, end=end: qkp.write(p, at / f"p.{end}") for end in ("json", "lp", "mps", "qplib", "txt")},
}


@pytest.mark.parametrize("call", CALLS)
def test_an_entry_point_refuses_before_it_allocates(tmp_path, monkeypatch, large, call):
    monkeypatch.setattr(memory, "cgroup_memory", lambda: 60e6)
    tracemalloc.start()
    try:
        with pytest.raises(qkp.QKPError, match=r"needs about [0-9.,]+ GB of memory, and 0.06 GB are available"):
            CALLS[call](large, tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_zeros_do_not_count_against_a_solve(monkeypatch):
    problem = qkp.Problem(np.diag(np.arange(1000.0)), A=np.ones(1000), b=1)
    monkeypatch.setattr(memory, "cgroup_memory", lambda: 55e6)
    assert qkp.bound(problem, "ghs2").value == pytest.approx(999)
    assert qkp.solve(problem).value == 999


def test_a_sparse_matrix_is_not_made_dense_without_room():
    with pytest.raises(qkp.QKPError, match=r"needs about 8,000\.0 GB"):
        qkp.Convexification([0], P=sparse.csr_array((10**6, 10**6)))


def test_an_allocation_that_no_check_foresaw_is_explained(monkeypatch):
    from pyomo_qkp.formulations.catalogue import FORMULATIONS

    FORMULATIONS.names()
    monkeypatch.setitem(FORMULATIONS._entries, "greedy", lambda block, problem: np.empty(2**55))
    with pytest.raises(qkp.QKPError, match=r"memory has run out.*256\. PiB") as caught:
        qkp.solve(qkp.generate(n=3), "greedy", "highs")
    assert isinstance(caught.value, MemoryError)
