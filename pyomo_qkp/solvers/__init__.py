"""The pipeline from a `Problem` to a verified `Result`, and one adapter a solver."""
