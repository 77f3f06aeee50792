<?xml version="1.0"?>
<package format="3">
  <name>exogait_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, parameter files, and the rviz and PlotJuggler layouts.</description>
  <maintainer email="maintainers@exogait.invalid">exogait maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <exec_depend>exogait</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <!-- view.launch.py opens rviz2 and plotjuggler where they are installed; a boot needs neither. -->

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
