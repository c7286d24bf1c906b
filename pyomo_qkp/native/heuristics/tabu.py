"""The compiled local searches: exchanges, and tabu search that crosses the constraints and comes back.

A flip moves the gain of each item, the excess of each constraint, and the levels that settle the recourse: the limits
on each w, and then their prices. A quadratic constraint is a linear one whose coefficients the flips move too.
"""

import numpy as np

from ...problem.arrays import Array
from ...runtime.kernels import inlined, lean_kernel

#: A constraint's weight rises by this factor at each move that it is violated, and all fall at each feasible one.
_RISE, _FALL = 1.02, 0.95

#: For each variable, where its entries start; their places; and their values.
Compressed = tuple[Array, Array, Array]
#: For each w, where its limits start; 1 for each upper limit and -1 for each lower; and for each w its bounds, whether
#: it is whole, and the weight of a violation.
Limits = tuple[Array, Array, Array]
#: H; the constraints by column; what a flip adds to their coefficients and to the slopes; the slopes of the levels.
Moves = tuple[Compressed, Compressed, Compressed, Array, Limits]
#: The point, the gains, the excesses and the levels.
State = tuple[Array, Array, Array, Array]


@inlined
def _add_line(vector: Array, matrix: Compressed, i: int, factor: float) -> None:
    starts, places, values = matrix
    for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
        vector[np.uint64(places[k])] += factor * values[k]


@inlined
def _flip(state: State, moves: Moves, values: Array, i: int) -> None:
    x, gains, excess, levels = state
    H, columns, couplings, slopes, _ = moves
    step = 1.0 - 2.0 * x[i]
    x[i] += step
    _add_line(gains, H, i, step)
    _add_line(excess, columns, i, step)
    for k in range(len(levels)):
        levels[k] += step * slopes[i, k]
    _add_line(values, couplings, i, step)


@inlined
def _effect(excess: Array, columns: Compressed, i: int, step: float) -> tuple[float, float]:
    """By how much a flip changes the constraints' total violation, and how much it takes of the room in each."""
    starts, places, values = columns
    change = load = 0.0
    for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
        before, added = excess[np.uint64(places[k])], step * values[k]
        change += max(before + added, 0.0) - max(before, 0.0)
        load += max(added, 0.0) / (abs(before) + 0.01)
    return change, load


@inlined
def _penalty(excess: Array, columns: Compressed, weights: Array, i: int, step: float) -> float:
    """By how much a flip changes the weighted violation."""
    starts, places, values = columns
    change = 0.0
    for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
        place = np.uint64(places[k])
        change += weights[place] * (max(excess[place] + step * values[k], 0.0) - max(excess[place], 0.0))
    return change


@inlined
def _recourse(levels: Array, slopes: Array, limits: Limits, i: int, step: float) -> tuple[float, float]:
    """What the best w earn after this step of variable i, and by how much their limits then contradict each other."""
    starts, sides, box = limits
    earnings = violation = 0.0
    for j in range(len(box)):
        lower, upper = box[j, 0], box[j, 1]
        for k in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            level = levels[k] + step * slopes[i, k]
            if sides[k] > 0:
                upper = min(upper, -level)
            else:
                lower = max(lower, level)
        if box[j, 2]:
            lower, upper = np.ceil(lower - 1e-9), np.floor(upper + 1e-9)
        price = levels[len(sides) + j] + step * slopes[i, len(sides) + j]
        best = upper if price > 0 else lower
        earnings += price * best if abs(best) < np.inf else 0.0
        violation += max((lower - upper) * box[j, 3] - 1e-11, 0.0)
    return earnings, violation


@inlined
def _violation(excess: Array) -> float:
    total = 0.0
    for k in range(len(excess)):
        total += max(excess[k], 0.0)
    return total


@inlined
def _best_by_ratio(state: State, moves: Moves, movable: Array, tabu: Array, move: int, behind: float) -> int:
    """Inside the constraints, the most gain for the room. Outside, the way back at the least loss for the violation.

    A flip to a feasible point that makes up for being `behind` the record comes first, tabu or not.
    """
    x, gains, excess, levels = state
    _, columns, _, slopes, limits = moves
    earnings, shortfall = _recourse(levels, slopes, limits, 0, 0.0)
    violation = _violation(excess) + shortfall
    choice, rank, score = -1, -1, -np.inf
    for i in movable:
        step = 1.0 - 2.0 * x[i]
        gain = step * gains[i]
        change, load = _effect(excess, columns, i, step)
        if len(levels):
            earned, short = _recourse(levels, slopes, limits, i, step)
            gain, change = gain + (earned - earnings), change + (short - shortfall)
        if violation + change <= 0 and gain > behind + 1e-12 * abs(gain):
            own_rank, own_score = 3, gain / (load + 1e-12) if violation == 0 else gain
        elif tabu[i] > move:
            continue
        elif violation == 0:
            own_rank, own_score = 0, gain / (load + 1e-12) if gain > 0 else gain
        elif change < 0:
            own_rank, own_score = 1, gain if gain > 0 else gain / -change
        else:
            own_rank, own_score = 0, -change
        if own_rank > rank or (own_rank == rank and own_score > score):
            choice, rank, score = i, own_rank, own_score
    return choice


@inlined
def _best_by_penalty(state: State, moves: Moves, movable: Array, tabu: Array, move: int, weights: Array) -> int:
    """The most gain less weighted violation. The last weight is that of the recourse's limits."""
    x, gains, excess, levels = state
    _, columns, _, slopes, limits = moves
    choice, score = -1, -np.inf
    for i in movable:
        if tabu[i] <= move:
            step = 1.0 - 2.0 * x[i]
            gain = step * gains[i] - _penalty(excess, columns, weights, i, step)
            if len(levels):
                earned, short = _recourse(levels, slopes, limits, i, step)
                gain += earned - weights[len(excess)] * short
            if gain > score:
                choice, score = i, gain
    return choice


@lean_kernel
def walk(
    state: State, moves: Moves, values: Array, movable: Array, tenures: Array, tabu: Array, weights: Array, best: Array
) -> None:
    """One flip for each of the `tenures`, by penalties if there are `weights`. `best` gets the best feasible point."""
    x, gains, excess, levels = state
    value, record = 0.0, -np.inf
    for move in range(len(tenures)):
        earnings, shortfall = _recourse(levels, moves[3], moves[4], 0, 0.0)
        is_feasible = _violation(excess) + shortfall == 0
        if is_feasible and value + earnings > record:
            record = value + earnings
            for i in range(len(x)):
                best[i] = x[i]
        for k in range(len(weights)):
            is_violated = (excess[k] if k < len(excess) else shortfall) > 0
            weights[k] = min(max(weights[k] * (_RISE if is_violated else _FALL if is_feasible else 1.0), 1e-99), 1e99)
        if len(weights):
            choice = _best_by_penalty(state, moves, movable, tabu, move, weights)
        else:
            choice = _best_by_ratio(state, moves, movable, tabu, move, record - value - earnings)
        if choice >= 0:
            value += (1.0 - 2.0 * x[choice]) * gains[choice]
            tabu[choice] = move + 1 + tenures[move]
            _flip(state, moves, values, choice)


@lean_kernel
def exchange(state: State, moves: Moves, values: Array, movable: Array, noise: float) -> None:
    """Flip each variable in turn, and keep that if it pays alone or together with the best second flip."""
    x, gains, excess, levels = state
    _, columns, _, slopes, limits = moves
    for _ in range(10):
        improved = False
        for i in movable:
            first = (1.0 - 2.0 * x[i]) * gains[i]
            if x[i] == 0 and first <= 0 and not len(levels):
                continue
            first -= _recourse(levels, slopes, limits, i, 0.0)[0]
            _flip(state, moves, values, i)
            violation, (earned, short) = _violation(excess), _recourse(levels, slopes, limits, i, 0.0)
            choice, total = -1, noise + 1e-12 * abs(earned)
            if violation + short == 0 and first + earned > total:
                improved = True
                continue
            for j in movable:
                step = 1.0 - 2.0 * x[j]
                if len(levels):
                    earned, short = _recourse(levels, slopes, limits, j, step)
                gain = first + step * gains[j] + earned
                if gain > total and short == 0 and violation + _effect(excess, columns, j, step)[0] <= 0:
                    choice, total = j, gain
            improved = improved or choice >= 0
            _flip(state, moves, values, choice if choice >= 0 else i)
        if not improved:
            break
