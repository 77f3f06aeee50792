"""The simulated boot: a process that stands where the hardware would, in its raw units."""
