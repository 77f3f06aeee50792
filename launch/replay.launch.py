"""The stages on the recording `bag`. Only inputs are played, and no driver is started."""

from exogait.live.launching import graph_description


def generate_launch_description():
    return graph_description(None, 'map', 'trial', 'rate', 'start', 'duration', 'loop', 'player')
