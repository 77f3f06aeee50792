"""The process that owns a boot's port, and its supervision. Neither imports ROS."""
