"""One file a reduction: a step from one `Problem` to another that has the same optimum, or a bound on it."""
