"""The whole graph on real boots, which start disarmed."""

from exogait.live.launching import graph_description


def generate_launch_description():
    return graph_description('boot', 'boots', 'sensors')
