"""A simulated walker: people, their footsteps, their motion, and what worn sensors read."""
