"""Further kinds of larger model. Nothing was tuned on them, so they show how the method fares on new ones."""

import numpy as np
import pyomo.environ as pyo
from host_models import hosts

Reals, dot, form = pyo.NonNegativeReals, hosts.dot, hosts.form


def knapsack(rng, n, density, fraction=0.5):
    return hosts.knapsack(rng, n, density, False, fraction)


def blend(rng, n=80, nutrients=12, feeds=30):
    """The chosen herds need nutrients, which come from the cheapest blend of feeds that are in limited supply."""
    m, worth, _, _ = knapsack(rng, n, 0.5)
    needs, content = rng.integers(0, 12, (nutrients, n)), rng.integers(0, 9, (nutrients, feeds))
    m.feed = pyo.Var(range(feeds), bounds=(0, 4))
    m.fed = pyo.Constraint(range(nutrients), rule=lambda m, k: dot(content[k], m.feed) >= dot(needs[k], m.x))
    return hosts.maximise(m, worth - dot(rng.integers(80, 300, feeds), m.feed))


def battery(rng, n=60, hours=48):
    """The chosen machines draw power, which is bought at a changing price or taken from a lossy battery."""
    m, worth, _, _ = knapsack(rng, n, 0.75)
    draw, price = rng.integers(0, 6, (hours, n)), (3 + 2 * np.sin(np.arange(hours) / 4) + rng.random(hours)).round(2)
    m.bought, m.level = pyo.Var(range(hours), bounds=(0, 110)), pyo.Var(range(hours), bounds=(0, 200))
    m.flow = pyo.Constraint(
        range(hours),
        rule=lambda m, t: m.level[t] == (0.97 * m.level[t - 1] if t else 0) + m.bought[t] - dot(draw[t], m.x),
    )
    return hosts.maximise(m, worth - dot(price, m.bought))


def fairness(rng, n=90, regions=6):
    """Synergies count, and so does the benefit to the region that gets least."""
    m, worth, _, _ = knapsack(rng, n, 0.5, 0.4)
    benefit = rng.integers(0, 60, (regions, n)) * (rng.random((regions, n)) < 0.4)
    m.least = pyo.Var()
    m.each = pyo.Constraint(range(regions), rule=lambda m, k: m.least <= dot(benefit[k], m.x))
    return hosts.maximise(m, worth + 15 * m.least)


def shortfall(rng, n=70, scenarios=200):
    """The mean loss in the worst tenth of the scenarios is capped."""
    m, worth, _, _ = knapsack(rng, n, 0.5)
    loss = (rng.normal(size=(scenarios, 1)) * rng.uniform(0, 8, n) + rng.normal(size=(scenarios, n)) * 5).round(1)
    m.level, m.excess = pyo.Var(), pyo.Var(range(scenarios), domain=Reals)
    m.beyond = pyo.Constraint(range(scenarios), rule=lambda m, s: m.excess[s] >= dot(loss[s], m.x) - m.level)
    m.cap = pyo.Constraint(expr=m.level + sum(m.excess.values()) / (scenarios / 10) <= 3 * n)
    return hosts.maximise(m, worth)


def shifts(rng, n=70, days=7):
    """Whole workers, who each work five days in a row, cover the daily load of the chosen contracts."""
    m, worth, _, _ = knapsack(rng, n, 0.75)
    load = rng.integers(0, 9, (days, n))
    m.workers = pyo.Var(range(days), domain=pyo.NonNegativeIntegers)
    m.cover = pyo.Constraint(
        range(days), rule=lambda m, d: 8 * sum(m.workers[(d - k) % days] for k in range(5)) >= dot(load[d], m.x)
    )
    return hosts.maximise(m, worth - 600 * sum(m.workers.values()))


def discount(rng, n=90):
    """A dearer contract earns a continuous discount on everything that is bought under the budget."""
    m, worth, Q, _ = knapsack(rng, n, 0.5, 0.7)
    cost = rng.integers(10, 100, n)
    m.off = pyo.Var(bounds=(0, 0.3))
    m.budget = pyo.Constraint(expr=(1 - m.off) * dot(cost, m.x) <= int(0.35 * cost.sum()))
    return hosts.maximise(m, worth - int(0.55 * Q.sum()) * m.off)


def interference(rng, n=90):
    """The cheapest transmitters, with their synergy above a floor and their signed interference within a band."""
    m, worth, Q, _ = knapsack(rng, n, 0.5, 0.7)
    noise = np.triu(rng.integers(-9, 10, (n, n)) * (rng.random((n, n)) < 0.2), 1)
    m.floor = pyo.Constraint(expr=worth >= int(0.2 * Q.sum()))
    m.band = pyo.Constraint(expr=(-5, form(noise, m.x), 5))
    m.goal = pyo.Objective(expr=dot(rng.integers(10, 100, n), m.x))
    return m


def courses(rng, n=150, slots=30):
    """Each course has prerequisites among the earlier ones, and each slot holds at most three courses."""
    m, worth, _, _ = knapsack(rng, n, 0.4, 0.4)
    arcs = [(i, int(j)) for i in range(10, n) for j in rng.choice(i, rng.integers(0, 3), replace=False)]
    slot = rng.permutation(n) % slots
    m.before = pyo.Constraint(arcs, rule=lambda m, i, j: m.x[i] <= m.x[j])
    m.rooms = pyo.Constraint(range(slots), rule=lambda m, s: dot(slot == s, m.x) <= 3)
    return hosts.maximise(m, worth)


def network(rng, nodes=25, n=70):
    """The chosen links earn synergies, and carry as much as they can from the first node to the last."""
    m, worth, _, _ = knapsack(rng, n, 0.3, 0.35)
    tails = rng.integers(0, nodes - 1, n)
    heads, size = np.minimum(tails + rng.integers(1, 9, n), nodes - 1), rng.integers(10, 50, n)
    m.flow = pyo.Var(range(n), domain=Reals)
    m.built = pyo.Constraint(range(n), rule=lambda m, k: m.flow[k] <= int(size[k]) * m.x[k])
    inner = [v for v in range(4, nodes - 1) if v in heads or v in tails]
    m.kept = pyo.Constraint(inner, rule=lambda m, v: dot((heads == v) * 1 - (tails == v), m.flow) == 0)
    return hosts.maximise(m, worth + 40 * dot(heads == nodes - 1, m.flow))


def sites(rng, n=20, customers=50):
    """A few synergies among the open sites, in a facility location model with single sourcing."""
    m, worth, _, _ = knapsack(rng, n, 0.15)
    distance = (100 * np.linalg.norm(rng.random((n, 1, 2)) - rng.random((1, customers, 2)), axis=2)).round()
    m.serves = pyo.Var(range(n), range(customers), domain=pyo.Binary)
    m.once = pyo.Constraint(range(customers), rule=lambda m, c: sum(m.serves[:, c]) == 1)
    m.open = pyo.Constraint(m.serves.index_set(), rule=lambda m, i, c: m.serves[i, c] <= m.x[i])
    travel = pyo.quicksum(distance[i, c] * m.serves[i, c] for i, c in m.serves)
    return hosts.maximise(m, worth - travel - dot(rng.integers(80, 160, n), m.x))


def schedule(rng, jobs=16, periods=12):
    """Unit jobs with precedences share a resource, and a few pairs gain by running in the same period."""
    m, each = pyo.ConcreteModel(), (range(jobs), range(periods))
    use, urgency = rng.integers(2, 9, jobs), rng.integers(1, 10, jobs)
    arcs, pairs = (
        sorted({tuple(sorted(rng.choice(jobs, 2, replace=False).tolist())) for _ in range(12)}) for _ in "ab"
    )
    m.x = pyo.Var(*each, domain=pyo.Binary)
    starts = [sum(t * m.x[j, t] for t in range(periods)) for j in range(jobs)]
    m.once = pyo.Constraint(range(jobs), rule=lambda m, j: sum(m.x[j, :]) == 1)
    m.after = pyo.Constraint(arcs, rule=lambda m, i, j: starts[i] + 1 <= starts[j])
    m.capacity = pyo.Constraint(range(periods), rule=lambda m, t: dot(use, list(m.x[:, t])) <= 14)
    return hosts.maximise(
        m, sum(8 * m.x[i, t] * m.x[j, t] for i, j in pairs for t in range(periods)) - dot(urgency, starts)
    )


KINDS = {
    each.__name__: each
    for each in (blend, battery, fairness, shortfall, shifts, discount, interference, courses, network, sites, schedule)
}


def build(name, seed):
    return KINDS[name](np.random.default_rng([seed, *name.encode()]))
