"""Quadratic convex reformulation (QCR) and its extensions.

The multipliers of a relaxation give an equivalent objective that is concave for a maximisation, and convex for a
minimisation.
"""
