"""Work on a node with its semidefinite relaxation: prune it, fix variables, list its ellipsoid, or branch."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...cuts.separation import Separation
from ...lifting.rows import Rows, stack
from ...problem.arrays import Array
from ...sdp.facial_reduction import facial_reduction
from ...sdp.interior import Iterate, iterates
from ...sdp.standard_form import StandardForm
from ..enumeration.depth_first import Listing
from ..enumeration.ellipsoid import Ellipsoid
from ..presolve.propagation import Node
from ..run import LISTING_COST, Run, sdp_cost
from .core import core_of

#: The iteration ends once its gap is this share of the radius. The ellipsoid is smallest about there, and later
#: iterates are flatter without being much shorter.
_CENTRAL = 0.3
#: A program of more than `_LARGE` variables starts again on a smaller core once this share of them is fixed.
_RESTART, _LARGE = 0.3, 100
#: After the iteration, fixing this share is worth a new program before any branching.
_REPEAT = 0.1
#: An ellipsoid is listed if that costs no more than this many programs, and given up at `_OVERRUN` times as much.
_LISTING_BUDGET, _OVERRUN = 8, 10
_BEAM, _FEASIBLE = 64, 1e-7

#: Cuts lower the bound but flatten the ellipsoid. They pay only where listing would cost this many programs.
_HOPELESS = 700
#: The families that pay, and how many cuts a round adds for each variable. A cut this slack is dropped.
_FAMILIES, _CUTS_EACH, _SLACK = ("mccormick", "triangle"), 2, 0.02
#: A node gets another round while the last one closed this share of its gap.
_PROGRESS = 0.08


class SemidefiniteStep:
    """`lower` hears of each bound on the node."""

    def __init__(self, run: Run, node: Node, lower: Callable[[float], None]) -> None:
        self.run, self.node, self.lower = run, node, lower
        self.core = core_of(run.instance, node)
        self.n = len(self.core.free)

    def children(self) -> list[Node]:
        """Nodes that between them hold every point of this one that can beat the incumbent."""
        run, core = self.run, self.core
        face = facial_reduction(core.problem)
        if face is None:
            return []
        rows = core.rows() if self.node.cuts is None else stack([core.rows(), core.restricted(self.node.cuts)])
        sdp, cost = StandardForm(core.problem, face, rows), sdp_cost(self.n, len(rows))
        run.counts["programs"] += 1
        run.work += cost
        for point in iterates(sdp, run.clock):
            ellipsoid = Ellipsoid(core, sdp, point, run.clock)
            self.lower(ellipsoid.bound)
            run.is_over("semidefinite bound")
            if self._is_central(ellipsoid, point):
                for z in ellipsoid.good_points(run.incumbent.target, _BEAM):
                    run.improver.offer(z, core.free)
            barred = ellipsoid.costs() > ellipsoid.radius(run.incumbent.target)
            if ellipsoid.bound < run.incumbent.target or barred.all(axis=0).any():
                return []
            if self._is_central(ellipsoid, point):
                break
            if self.n > _LARGE and barred.sum() > _RESTART * self.n:
                return [self._without(barred)]
        run.leave_root()
        widths = ellipsoid.widths(run.incumbent.target, run.rng)
        programs = widths.sum() * LISTING_COST / run.threads / cost
        if programs <= _LISTING_BUDGET and self._listed(ellipsoid, widths, _LISTING_BUDGET * cost):
            return []
        Y, node = face.expand(face.expand(point.R).T), self._without(barred)
        if run.improver.from_relaxation(core.base, core.free, Y) or barred.sum() > _REPEAT * self.n:
            return [node]
        if self.n > 2 and (programs > _HOPELESS or node.cuts is not None):
            gaps = np.array([ellipsoid.bound, node.bound]) - run.incumbent.target
            again = node.cuts is None or gaps[0] < (1 - _PROGRESS) * gaps[1]
            node = replace(node, cuts=self._cuts(Y))
            if again:
                return [node]
        x = Y[0, 1:]
        i = core.free[np.argmax(np.where(barred.any(axis=0), -np.inf, x * (1 - x)))]
        return [node.with_values(i, 0), node.with_values(i, 1)]

    def _cuts(self, Y: Array) -> Rows:
        """The node's cuts that are nearly tight at Y, and new ones that it violates."""
        core, old = self.core, self.node.cuts
        found = Separation(core.problem, _FAMILIES).at(Y, self.run.clock, _CUTS_EACH * self.n)
        kept = [] if old is None else [old[core.restricted(old).at(Y) < _SLACK]]
        self.run.counts["cuts"] += len(found.rows)
        return stack([*kept, core.extended(found.rows)])

    def _is_central(self, ellipsoid: Ellipsoid, point: Iterate) -> bool:
        # With no solution yet the radius is huge, and only further iterations can show that there is none.
        if self.run.incumbent.z is None and point.infeasibility > _FEASIBLE:
            return False
        return bool(point.gap <= _CENTRAL * ellipsoid.radius(self.run.incumbent.target))

    def _without(self, barred: Array) -> Node:
        """The node without the values that the ellipsoid does not reach."""
        fixed = barred.any(axis=0)
        return self.node.with_values(self.core.free[fixed], barred[0, fixed])

    def _listed(self, ellipsoid: Ellipsoid, widths: Array, seconds: float) -> bool:
        """List the ellipsoid, which should take about `seconds` at most. Returns whether the node is done."""
        run, budget = self.run, seconds * self.run.threads / LISTING_COST
        listing = Listing(ellipsoid, run.incumbent)
        done = listing.run(
            widths, run.threads, lambda: run.is_over("ellipsoid", listing.nodes) or listing.nodes > _OVERRUN * budget
        )
        run.counts["ellipsoid_nodes"] += listing.nodes
        run.work += listing.nodes * LISTING_COST
        return done
