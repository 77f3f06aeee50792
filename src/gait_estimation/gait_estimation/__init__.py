"""Estimators of gait phase, stride length and incline, and the code that fits them."""
