"""The variables that are chosen once the binaries are known: continuous ones, and integers in no product.

They fall into parts that share no constraint. A part of one variable has its best value in closed form. A part with
many products is lifted whole. Any other is a linear program, which the search knows by its value and Benders cuts.
"""
