"""The command line: a module per command, each importing its heavy parts only when run."""
