from types import SimpleNamespace

import numpy as np
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.native.enumeration import depth_first as listing
from pyomo_qkp.native.enumeration.ellipsoid import Ellipsoid
from pyomo_qkp.native.presolve.instance import as_instance
from pyomo_qkp.native.presolve.propagation import root
from pyomo_qkp.native.relaxations.core import core_of
from pyomo_qkp.runtime.clock import Clock
from pyomo_qkp.sdp.facial_reduction import facial_reduction
from pyomo_qkp.sdp.interior import iterates
from pyomo_qkp.sdp.standard_form import StandardForm


def listed(threads, must_stop=bool):
    """Whether the list of a wide ellipsoid is complete, its nodes, and its points."""
    instance, clock, points = as_instance(qkp.generate("signed", n=16, seed=2)), Clock(), []
    core = core_of(instance, root(instance))
    sdp = StandardForm(core.problem, facial_reduction(core.problem), core.rows())
    ellipsoid = Ellipsoid(core, sdp, next(iterates(sdp, clock)), clock)
    job = listing.Listing(ellipsoid, SimpleNamespace(target=0.0, offer=lambda z: points.append(tuple(z))))
    return job.run(np.array([1e9]), threads, must_stop), job.nodes, sorted(points)


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_miss_no_point_and_repeat_none(monkeypatch, threads):
    monkeypatch.setattr(listing, "_SLICE", 500)
    done, _, points = alone = listed(1)
    assert done
    assert len(set(points)) == len(points) > 100
    assert listed(threads) == alone


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stopped_list_is_not_complete(threads):
    assert not listed(threads, lambda: True)[0]
