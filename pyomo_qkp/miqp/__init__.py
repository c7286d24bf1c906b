"""The native solver for convex mixed-integer quadratic programs (MIQPs)."""
