"""ExoBoot and MicroStrain drivers, belt control, protection and the simulated boot."""
