"""Solvers for the continuous problem over a box. They only propose points and multipliers, and prove nothing."""
