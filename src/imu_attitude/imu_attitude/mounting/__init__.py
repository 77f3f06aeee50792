"""Finding a calibration, with hindsight, from unlabelled standing and walking."""
