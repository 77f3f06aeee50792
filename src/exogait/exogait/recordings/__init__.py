"""Reading and writing recordings: tables, ROS 2 bags and ExoBoot logs."""
