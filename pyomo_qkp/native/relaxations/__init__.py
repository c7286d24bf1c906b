"""The bounds on a node: the upper plane, and the semidefinite relaxation."""
