"""The constraints of an instance, as inequalities that rounding cannot tighten."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...lifting.forms import minimum_activity
from ...problem.arrays import Array, Matrix, Sparse, dense
from ...problem.tolerances import EPSILON

#: A matrix with at least this fraction of non-zeros is quicker written out.
_DENSE = 0.1


class Products(NamedTuple):
    """Terms q * v[i] * v[j] of the given constraints, with i < j and v = (z, w). The first factor is a binary."""

    constraint: Array
    i: Array
    j: Array
    q: Array

    def where(self, mask: Array) -> "Products":
        return Products(*(part[mask] for part in self))


NO_PRODUCTS = Products(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Constraints:
    """Az + Dw + products <= b, over the binaries z and the recourse variables w.

    Attributes:
        width: How far b has been moved outwards, to cover the rounding of the data and of any sum of its terms.
        opposite: For each side of an equality, the constraint that is its other side. Otherwise -1.
    """

    A: Matrix
    D: Matrix
    b: Array
    width: Array
    opposite: Array
    products: Products = NO_PRODUCTS

    def __len__(self) -> int:
        return len(self.b)

    @property
    def n(self) -> int:
        return int(self.A.shape[1])

    @cached_property
    def is_quadratic(self) -> Array:
        return np.bincount(self.products.constraint, minlength=len(self)) > 0

    @cached_property
    def is_linking(self) -> Array:
        """Which constraints hold a recourse variable."""
        return np.asarray(((self.D != 0).sum(axis=1) > 0) | self._is_bilinear)

    @cached_property
    def limited(self) -> Array:
        """For a constraint that is simply a limit on one recourse variable, given z, that variable. Otherwise -1."""
        is_limit = ((self.D != 0).sum(axis=1) == 1) & ~self._is_bilinear
        return np.where(is_limit, (self.D != 0) @ np.arange(self.D.shape[1]), -1)

    def binary_sides(self, lower: Array, upper: Array) -> Array:
        """The most that the terms in z alone can add up to, with w in its box."""
        if not len(lower):
            return self.b
        k, _, j, q = self.products.where(self.products.j >= self.n)
        products = np.minimum(0.0, np.minimum(q * lower[j - self.n], q * upper[j - self.n]))
        reach = np.where(np.isfinite([lower, upper]), np.abs([lower, upper]), 0.0).max(axis=0)
        margin = (len(lower) + 2) * EPSILON * (abs(self.D) @ reach)
        return np.asarray(
            self.b + margin - minimum_activity(self.D, lower, upper) - np.bincount(k, products, len(self))
        )

    def linear_sides(self, lower: Array, upper: Array) -> Array:
        """The most that Az can be, with w in its box."""
        k, _, _, q = self.products.where((self.products.j < self.n) & (self.products.q < 0))
        return np.asarray(self.binary_sides(lower, upper) - np.bincount(k, q, len(self)))

    def activities(self, Z: Array) -> Array:
        """The terms in z alone, for each row z of Z."""
        activities = np.asarray((self.A @ Z.T).T)
        if len(self.products.q):
            owner, first, forms = self._factored
            activities += (owner @ ((forms @ Z.T) * Z.T[first])).T
        return activities

    def restricted(self, base: Array, free: Array) -> "Constraints":
        """The constraints over the binaries `free`, with the others as in `base`. Its matrices are dense."""
        A, D, b, products = dense(self.A[:, free]), dense(self.D), self.b - self.A @ base, self.products
        if len(products.q):
            (k, i, j, q), count = products, len(free) + D.shape[1]
            place = np.full(self.n + D.shape[1], -1)
            place[np.append(free, self.n + np.arange(D.shape[1]))] = np.arange(count)
            factor = np.where(place < 0, np.pad(base, (0, D.shape[1])), 1.0)
            i, j, q = place[i], place[j], q * factor[i] * factor[j]
            is_product = (i >= 0) & (j >= 0)
            # Column 0 takes the terms whose factors are both fixed.
            at = (k * (count + 1) + np.maximum(i, j) + 1)[~is_product]
            added = np.bincount(at, q[~is_product], len(self) * (count + 1)).reshape(len(self), count + 1)
            A, D, b = A + added[:, 1 : len(free) + 1], D + added[:, len(free) + 1 :], b - added[:, 0]
            products = Products(k, i, j, q).where(is_product)
        return replace(self, A=A, D=D, b=b, products=products)

    def with_values(self, is_fixed: Array, w: Array) -> "Constraints":
        """The constraints with some of the recourse variables at these values, and so gone from them."""
        is_linear = np.append(np.zeros(self.n, dtype=bool), is_fixed)[self.products.j]
        k, i, j, q = self.products.where(is_linear)
        A = self.A + sparse.csr_array((q * w[j - self.n], (k, i)), self.A.shape)
        b = self.b - self.D[:, is_fixed] @ w[is_fixed]
        return replace(self, A=A, D=self.D * ~is_fixed, b=b, products=self.products.where(~is_linear))

    def taken(self, which: Array) -> "Constraints":
        """Some of the constraints, given by their numbers."""
        place = np.full(len(self) + 1, -1)
        place[which] = np.arange(len(which))
        products = self.products._replace(constraint=place[self.products.constraint])
        parts = (self.A[which], self.D[which], self.b[which], self.width[which], place[self.opposite[which]])
        return Constraints(*parts, products.where(products.constraint >= 0))

    def tightest_limits(self, points: Array, each: int) -> Array:
        """Which constraints are, at one of the points, among the `each` tightest limits on a side of their w."""
        limits, chosen = np.flatnonzero(self.limited >= 0), np.zeros(len(self), dtype=bool)
        d = self.D[limits, self.limited[limits]]
        side = 2 * self.limited[limits] + (d > 0)
        if np.bincount(side).max(initial=0) <= each:
            return self.limited >= 0
        for rooms in (self.b - self.activities(points))[:, limits] / np.abs(d):
            order = np.lexsort((rooms, side))
            rank = np.arange(len(order)) - np.searchsorted(side[order], side[order])
            chosen[limits[order[rank < each]]] = True
        return chosen

    def with_cut(self, a: Array, d: Array, b: float) -> "Constraints":
        """These and a'z + d'w <= b, which is widened here."""
        A, used = self.A, np.flatnonzero(a)
        width = 4 * (len(used) + 2) * EPSILON * (np.abs(a).sum() + abs(b))
        entries = np.append(A.data, a[used]), np.append(A.indices, used), np.append(A.indptr, A.nnz + len(used))
        return Constraints(
            sparse.csr_array(entries, (len(self) + 1, self.n)),
            np.vstack([self.D, d]),
            np.append(self.b, b + width),
            np.append(self.width, width),
            np.append(self.opposite, -1),
            self.products,
        )

    @cached_property
    def _is_bilinear(self) -> Array:
        return np.bincount(self.products.constraint[self.products.j >= self.n], minlength=len(self)) > 0

    @cached_property
    def _factored(self) -> tuple[Sparse, Array, Matrix]:
        """The products of binaries as terms z[first] * (forms @ z), and the matrix that sums those by constraint."""
        k, i, j, q = self.products.where(self.products.j < self.n)
        keys, term = np.unique(k * self.n + i, return_inverse=True)
        k, first = np.divmod(keys, max(1, self.n))
        forms = sparse.csr_array((q, (term, j)), (len(keys), self.n))
        owner = sparse.csr_array((np.ones(len(keys)), (k, np.arange(len(keys)))), (len(self), len(keys)))
        return owner, first, forms.toarray() if forms.nnz >= _DENSE * len(keys) * self.n else forms
