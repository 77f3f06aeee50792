"""Ankle torque profiles, gating and limits."""
