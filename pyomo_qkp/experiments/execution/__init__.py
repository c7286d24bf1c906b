"""Carry out runs: each in a process of its own, under its limits, on this machine or on a cluster."""
