"""`exogait compare`: every estimator on the same recordings, in one report."""
