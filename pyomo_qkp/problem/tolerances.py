"""The tolerances that give "feasible" and "optimal" one meaning throughout the library."""

import sys

EPSILON = sys.float_info.epsilon

#: Doubles hold every whole number up to here, so sums of whole numbers below it are exact.
EXACT_INTEGERS = 2.0**53

#: The relative tolerance of a constraint with fractional weights, beside the size of its terms. It covers the rounding
#: of decimal data, so that 0.1 + 0.2 fits a capacity of 0.3, and nothing more.
ROUNDING = 1e-14

#: The relative tolerance of continuous variables, in a constraint or a bound. Solvers place them no more exactly.
CONTINUOUS = 1e-6

#: A term below this fraction of its constraint's largest is too near solvers' tolerances. HiGHS can lose the optimum.
SMALL_COEFFICIENT = 1e-4

#: How far a solver's value of an integer variable may be from a whole number.
INTEGRALITY = 1e-5

#: The relative gap at which an outside solver's bound counts as reached, unless the objective has a granularity.
OPTIMALITY = 1e-7
