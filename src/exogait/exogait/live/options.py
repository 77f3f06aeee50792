"""What a user asks of the live graph, by flags or by launch arguments."""

from dataclasses import dataclass

from exogait_common.errors import InputError, unknown_name
from exogait_common.names import split_names
from exogait_common.parameters import Parameters, parameter
from exogait_common.samples import SIDES

SIMULATOR, BOOT, DEVICE, TOPICS = 'sim', 'boot', 'device', 'topics'
# Each stage's node.
STAGES = {
    'attitude': 'imu_attitude',
    'estimation': 'gait_estimation',
    'torque': 'torque_controller',
}


@dataclass(frozen=True)
class PlaybackOptions(Parameters):
    """The part that is also the player's parameters."""

    source: str = parameter(
        SIMULATOR,
        "sim, boot, device, topics, or a recording's path; several files take a line each.",
        read_only=True,
    )
    side: str = parameter('', 'left or right for one leg; empty for both.', read_only=True)
    map: str = parameter(
        '', 'OURS=YOURS for a column or topic, or a YAML file of such pairs.', read_only=True
    )
    segment: str = parameter('', "Where a file's one IMU was worn.", read_only=True)
    sample_rate: float = parameter(0.0, 'In Hz, for a file with no times.', read_only=True)
    trial: str = parameter(
        '', 'The trial to play, as TRIAL or SUBJECT/TRIAL; the first if empty.', read_only=True
    )
    rate: float = parameter(
        1.0, 'Playback speed; 1 is real time.', bounds=(0.01, 1000.0), read_only=True
    )
    start: float = parameter(
        0.0, 'Seconds of the recording to skip.', bounds=(0.0, 1e9), read_only=True
    )
    duration: float = parameter(
        0.0, 'Seconds to play, over all passes; 0 for no limit.', bounds=(0.0, 1e9), read_only=True
    )
    loop: bool = parameter(False, 'Play the recording again and again.', read_only=True)


@dataclass(frozen=True)
class GraphOptions(PlaybackOptions):
    """Each is a launch argument of that name. Empty, or zero, means that it was not given."""

    estimator: str = parameter('', 'The estimator, by name or as module:Class; auto if empty.')
    shadow: str = parameter('', 'Estimators, between commas, that publish but drive no torque.')
    composed: bool = parameter(False, "Run each leg's three stages in one process.")
    record: str = parameter('', 'A new directory to record a bag in.')
    calibration: str = parameter('', 'A file written by `exogait calibrate`.')
    mass: float = parameter(0.0, "The wearer's mass in kg.")
    leg_length: float = parameter(0.0, "The wearer's leg length in m, hip to floor.")
    params: str = parameter('', 'A ROS parameter file, such as those in config/.')
    markers: bool = parameter(False, 'Publish /markers for rviz.')
    boots: str = parameter('', 'The file of boot profiles.')
    device: str = parameter('', 'The device, by name or as module:Class; the ExoBoot if empty.')
    sensors: str = parameter(
        '', "The sensor streams, between commas; the device's if empty. Add foot for a foot IMU."
    )
    stages: str = parameter(','.join(STAGES), 'The stages that run on this computer.')
    peers: str = parameter('', 'Other computers, between commas, that may join the graph.')
    subject: str = parameter('', "The participant's code, which the bag keeps.")
    protocol: str = parameter('', "A study's protocol file. The run ends with it.")
    console: str = parameter('', "[HOST:]PORT for the operator's page; loopback with no HOST.")
    player: bool = parameter(True, 'Play the recording; false leaves that to `ros2 bag play`.')

    def check_together(self) -> None:
        for name in ('map', 'segment', 'sample_rate', 'trial', 'rate', 'start', 'loop'):
            if not self.is_recording and getattr(self, name) != getattr(GraphOptions, name):
                raise InputError(f'{name} is for a recording, and the source is {self.source}')
        if self.sensors and self.source not in (BOOT, DEVICE, TOPICS):
            raise InputError(
                f'sensors is for the sources {BOOT}, {DEVICE} and {TOPICS}; others have their own'
            )
        if self.source == DEVICE and not self.device:
            raise InputError(f'the source {DEVICE} needs the option device, such as cubemars')
        if self.device and self.source not in (SIMULATOR, DEVICE):
            raise InputError(f'device is for the sources {SIMULATOR} and {DEVICE}')
        if self.side and self.side not in SIDES:
            raise unknown_name('side', self.side, SIDES)
        for name in split_names(self.stages):
            if name not in STAGES:
                raise unknown_name('stage', name, STAGES)
        if self.composed and len(split_names(self.stages)) < len(STAGES):
            raise InputError('composed runs all three stages here, so it cannot go with stages')

    @property
    def sides(self) -> tuple[str, ...]:
        return (self.side,) if self.side else SIDES

    @property
    def is_recording(self) -> bool:
        return self.source not in (SIMULATOR, BOOT, DEVICE, TOPICS)

    @property
    def plays(self) -> bool:
        """Whether our own player is the source."""
        return self.is_recording and self.player
