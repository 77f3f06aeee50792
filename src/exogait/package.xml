<?xml version="1.0"?>
<package format="3">
  <name>exogait</name>
  <version>0.1.0</version>
  <description>Command line, live graph, recordings, scoring and the simulated walker.</description>
  <maintainer email="maintainers@exogait.invalid">exogait maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>exoboot_driver</exec_depend>
  <exec_depend>gait_estimation</exec_depend>
  <exec_depend>imu_attitude</exec_depend>
  <exec_depend>torque_controller</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
