"""A block's value as a constraint: the cheapest set of reserves whose habitat, with its corridors, reaches a target."""

import pyomo.environ as pyo

import pyomo_qkp as qkp

area = {"marsh": 12, "wood": 20, "heath": 9, "dunes": 7, "meadow": 11}
price = {"marsh": 30, "wood": 75, "heath": 28, "dunes": 15, "meadow": 42}
habitat = {"marsh": 9, "wood": 16, "heath": 6, "dunes": 4, "meadow": 7}
corridors = {("marsh", "meadow"): 8, ("heath", "dunes"): 7, ("wood", "heath"): 5}

m = pyo.ConcreteModel()
# More habitat is never worse here, so the block needs only the constraints that hold its value down.
m.reserves = qkp.block(qkp.knapsack(habitat | corridors, area, capacity=45), "fortet", direction="max")
m.target = pyo.Constraint(expr=m.reserves.value >= 34)
m.cost = pyo.Objective(expr=sum(price[site] * m.reserves.x[site] for site in area))

result = qkp.solve(m)
print(result.selected, "for", result.value)
