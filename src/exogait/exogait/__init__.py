"""Command line, live graph, recordings, scoring and the simulated walker."""
