"""The live graph: its description, the nodes that feed and record it, and `exogait run`."""
