"""Quality of service, chosen once for each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Every sample counts, so a queue rides out a stall: two seconds at 500 Hz.
QUEUE_DEPTH = 1000

# What we publish, as it suits any subscriber, and how one stage listens to another.
RELIABLE = QoSProfile(depth=QUEUE_DEPTH)

# Listening to a sensor: best effort matches any publisher.
SENSOR = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)

# Listening where only the newest message matters, as for a command or a display.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

# Published once, and kept for whoever joins later.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
