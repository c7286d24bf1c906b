"""The tolerances that give "feasible" and "optimal" one meaning throughout the library."""

import sys

EPSILON = sys.float_info.epsilon

#: Doubles hold every whole number up to here, so sums of whole numbers below it are exact.
EXACT_INTEGERS = 2.0**53

#: A row of fractional weights may be exceeded by this share of the size of its terms. It covers the rounding of
#: decimal data, so that 0.1 + 0.2 fits a capacity of 0.3, and nothing more.
ROUNDING = 1e-14

#: The share by which continuous variables may miss a row or a bound. Solvers place them no more exactly.
CONTINUOUS = 1e-6

#: A term below this share of its row's largest is too near solvers' tolerances. HiGHS has lost optima over such terms.
SMALL_COEFFICIENT = 1e-4

#: How far a solver's value of an integer variable may be from a whole number.
INTEGRALITY = 1e-5

#: An outside solver's bound counts as reached within this share of the value, unless the profits have a common step.
OPTIMALITY = 1e-7
