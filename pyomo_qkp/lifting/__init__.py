"""The lifted space: constraints on Y = yy' in factor form, and their families.

With y = (1, x) and Y = yy', nearly every constraint of the literature is a product of two affine forms, (u'y)(v'y) >= 0
or = 0, read as the linear constraint u'Yv. Each family is written once, here, for Pyomo blocks and semidefinite solvers
alike.
"""
