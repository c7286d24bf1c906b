"""The Pyomo block of a problem, and the plumbing that the builders of formulations share."""
