"""What only outside solvers need: a formulation, a linear form, a process of their own, and verification."""
