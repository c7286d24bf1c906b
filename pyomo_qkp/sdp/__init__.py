"""Semidefinite programs over constraints in factor form: maximise C . Y over Y >= 0 with Y_00 = 1 and the constraints.

`facial_reduction` removes what leaves no interior, `standard_form` scales the rest, a backend finds multipliers, and
`certificate` turns any multipliers into a bound.
"""
