"""The simulated walker, wearing simulated devices."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from actuator_driver.sim.motion import Motion, write_motion
from exoboot_driver.sim.hardware import MOUNTINGS
from exogait.recordings.samples import sensor_values
from exogait.recordings.stream import Stream
from exogait.simulation.population import draw_person
from exogait.simulation.walker import simulate_walk
from exogait_common.joints import ANKLE
from exogait_common.samples import Wearer
from imu_attitude.calibration import EncoderCalibration, ImuCalibration, LegCalibration

RATE_HZ = 500.0


@lru_cache(1)  # The walker's node is forked from the process that wrote the motion.
def walk_of(wearer: Wearer, joint: str) -> list[Stream]:
    """Return both legs of the default walk, which is always the same. The boots add noise."""
    person = replace(draw_person(0), mass_kg=wearer.mass_kg, leg_length_m=wearer.leg_length_m)
    return simulate_walk(
        rate_hz=RATE_HZ, imus=('shank',), encoders=(joint,), noise=0.0, person=person
    )


def write_walk(path: Path, wearer: Wearer, sides: tuple[str, ...], joint: str = ANKLE) -> None:
    """Write the motion that the simulated devices will feel."""
    motions = {}
    for stream in walk_of(wearer, joint):
        if stream.side in sides:
            _, shank = sensor_values(stream, 'shank')
            angle_rad = stream.columns[f'{joint}_angle_rad']
            motions[stream.side] = Motion(shank[:, :3], shank[:, 3:], angle_rad)
    write_motion(path, RATE_HZ, motions)


def boot_calibration(side: str) -> LegCalibration:
    """Return the true calibration of a simulated boot."""
    _forward, left, up = MOUNTINGS[side]
    return LegCalibration({'shank': ImuCalibration(up, left)}, {'ankle': EncoderCalibration()})
