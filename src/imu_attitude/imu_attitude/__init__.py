"""Attitude filters, mounting calibration, segment angles and heel position."""
