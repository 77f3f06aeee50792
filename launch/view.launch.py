"""Markers, rviz and PlotJuggler for a graph that is already running."""

from exogait.live.launching import view_description


def generate_launch_description():
    return view_description()
