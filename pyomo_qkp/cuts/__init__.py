"""Cutting planes: inequalities on (x, X) that hold at every solution, separated at a relaxation's point."""
