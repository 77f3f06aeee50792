"""Quality of service, chosen once for each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# What we publish, as it suits any subscriber, and how to listen where every sample counts. The
# queue rides out a stalled disk, or all that the joiner may release at once.
RELIABLE = QoSProfile(depth=20_000)

# Listening to live samples: best effort matches any publisher.
SENSOR = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)

# Listening where only the newest message matters, as for a command or a display.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

# Published once, and kept for whoever joins later.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
