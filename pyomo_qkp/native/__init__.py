"""The native solver: branch and bound, in which a node ends by enumerating an ellipsoid."""
