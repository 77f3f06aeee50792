<?xml version="1.0" encoding="UTF-8"?>
<root>
 <tabbed_widget name="Main Window" parent="main_window">
  <Tab tab_name="Gait" containers="1">
   <Container>
    <DockSplitter orientation="|" count="2" sizes="0.5000;0.5000">
     <DockSplitter orientation="-" count="3" sizes="0.3333;0.3333;0.3333">
      <DockArea name="Phase">
       <plot mode="TimeSeries" style="Lines">
        <limitY min="0" max="1" />
        <curve name="/left/gait_state/phase" color="#0072b2" />
        <curve name="/right/gait_state/phase" color="#d55e00" />
       </plot>
      </DockArea>
      <DockArea name="Left stance, and valid">
       <plot mode="TimeSeries" style="Steps">
        <limitY min="-0.1" max="1.1" />
        <curve name="/left/gait_state/stance" color="#0072b2" />
        <curve name="/left/gait_state/valid" color="#56b4e9" />
       </plot>
      </DockArea>
      <DockArea name="Stride length, m">
       <plot mode="TimeSeries" style="Lines">
        <limitY min="0" max="2.2" />
        <curve name="/left/gait_state/stride_length_m" color="#0072b2" />
        <curve name="/right/gait_state/stride_length_m" color="#d55e00" />
       </plot>
      </DockArea>
     </DockSplitter>
     <DockSplitter orientation="-" count="3" sizes="0.3333;0.3333;0.3333">
      <DockArea name="1 still, 2 walk, 3 up, 4 down, 5 run, 6 other">
       <plot mode="TimeSeries" style="Steps">
        <limitY min="-0.5" max="6.5" />
        <curve name="/left/gait_state/locomotion" color="#0072b2" />
        <curve name="/right/gait_state/locomotion" color="#d55e00" />
       </plot>
      </DockArea>
      <DockArea name="Right stance, and valid">
       <plot mode="TimeSeries" style="Steps">
        <limitY min="-0.1" max="1.1" />
        <curve name="/right/gait_state/stance" color="#d55e00" />
        <curve name="/right/gait_state/valid" color="#e69f00" />
       </plot>
      </DockArea>
      <DockArea name="Incline, rad">
       <plot mode="TimeSeries" style="Lines">
        <limitY min="-0.25" max="0.25" />
        <curve name="/left/gait_state/incline_rad" color="#0072b2" />
        <curve name="/right/gait_state/incline_rad" color="#d55e00" />
       </plot>
      </DockArea>
     </DockSplitter>
    </DockSplitter>
   </Container>
  </Tab>
  <Tab tab_name="Ankle torque" containers="1">
   <Container>
    <DockSplitter orientation="-" count="4" sizes="0.2500;0.2500;0.2500;0.2500">
     <DockArea name="Left torque, Nm: asked for, after the limits, and measured">
      <plot mode="TimeSeries" style="Lines">
       <limitY min="-2" max="32" />
       <curve name="/left/torque_command/torque_nm" color="#0072b2" />
       <curve name="/left/boot_state/commanded_torque_nm" color="#56b4e9" />
       <curve name="/left/boot_state/measured_torque_nm" color="#009e73" />
      </plot>
     </DockArea>
     <DockArea name="Right torque, Nm: asked for, after the limits, and measured">
      <plot mode="TimeSeries" style="Lines">
       <limitY min="-2" max="32" />
       <curve name="/right/torque_command/torque_nm" color="#d55e00" />
       <curve name="/right/boot_state/commanded_torque_nm" color="#e69f00" />
       <curve name="/right/boot_state/measured_torque_nm" color="#009e73" />
      </plot>
     </DockArea>
     <DockArea name="Mode: 0 off, 1 swing, 2 stance">
      <plot mode="TimeSeries" style="Steps">
       <limitY min="-0.2" max="2.2" />
       <curve name="/left/torque_command/mode" color="#0072b2" />
       <curve name="/right/torque_command/mode" color="#d55e00" />
      </plot>
     </DockArea>
     <DockArea name="Set of profile parameters">
      <plot mode="TimeSeries" style="Steps">
       <limitY />
       <curve name="/left/torque_command/profile_id" color="#0072b2" />
       <curve name="/right/torque_command/profile_id" color="#d55e00" />
      </plot>
     </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <Tab tab_name="Sensors" containers="1">
   <Container>
    <DockSplitter orientation="|" count="2" sizes="0.5000;0.5000">
     <DockSplitter orientation="-" count="3" sizes="0.3333;0.3333;0.3333">
      <DockArea name="Left segment angles, rad">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/left/kinematics/foot_angle_rad" color="#0072b2" />
        <curve name="/left/kinematics/shank_angle_rad" color="#56b4e9" />
        <curve name="/left/kinematics/thigh_angle_rad" color="#009e73" />
       </plot>
      </DockArea>
      <DockArea name="Left joint angles, rad">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/left/kinematics/ankle_angle_rad" color="#0072b2" />
        <curve name="/left/kinematics/knee_angle_rad" color="#56b4e9" />
        <curve name="/left/kinematics/hip_angle_rad" color="#009e73" />
       </plot>
      </DockArea>
      <DockArea name="Left shank gyro, rad/s">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/left/shank/imu/data_raw/angular_velocity/x" color="#0072b2" />
        <curve name="/left/shank/imu/data_raw/angular_velocity/y" color="#56b4e9" />
        <curve name="/left/shank/imu/data_raw/angular_velocity/z" color="#009e73" />
       </plot>
      </DockArea>
     </DockSplitter>
     <DockSplitter orientation="-" count="3" sizes="0.3333;0.3333;0.3333">
      <DockArea name="Right segment angles, rad">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/right/kinematics/foot_angle_rad" color="#d55e00" />
        <curve name="/right/kinematics/shank_angle_rad" color="#e69f00" />
        <curve name="/right/kinematics/thigh_angle_rad" color="#009e73" />
       </plot>
      </DockArea>
      <DockArea name="Right joint angles, rad">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/right/kinematics/ankle_angle_rad" color="#d55e00" />
        <curve name="/right/kinematics/knee_angle_rad" color="#e69f00" />
        <curve name="/right/kinematics/hip_angle_rad" color="#009e73" />
       </plot>
      </DockArea>
      <DockArea name="Right shank gyro, rad/s">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/right/shank/imu/data_raw/angular_velocity/x" color="#d55e00" />
        <curve name="/right/shank/imu/data_raw/angular_velocity/y" color="#e69f00" />
        <curve name="/right/shank/imu/data_raw/angular_velocity/z" color="#009e73" />
       </plot>
      </DockArea>
     </DockSplitter>
    </DockSplitter>
   </Container>
  </Tab>
  <Tab tab_name="Health" containers="1">
   <Container>
    <DockSplitter orientation="|" count="2" sizes="0.5000;0.5000">
     <DockSplitter orientation="-" count="3" sizes="0.3333;0.3333;0.3333">
      <DockArea name="Armed, and share allowed by heat and battery">
       <plot mode="TimeSeries" style="Steps">
        <limitY min="-0.1" max="1.1" />
        <curve name="/left/boot_state/armed" color="#0072b2" />
        <curve name="/left/boot_state/derating" color="#56b4e9" />
        <curve name="/right/boot_state/armed" color="#d55e00" />
        <curve name="/right/boot_state/derating" color="#e69f00" />
       </plot>
      </DockArea>
      <DockArea name="Battery, V">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/left/boot_state/battery_v" color="#0072b2" />
        <curve name="/right/boot_state/battery_v" color="#d55e00" />
       </plot>
      </DockArea>
      <DockArea name="Estimates per second">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/diagnostics/left/gait_estimation/gait_state/rate_hz" color="#0072b2" />
        <curve name="/diagnostics/right/gait_estimation/gait_state/rate_hz" color="#d55e00" />
       </plot>
      </DockArea>
     </DockSplitter>
     <DockSplitter orientation="-" count="3" sizes="0.3333;0.3333;0.3333">
      <DockArea name="Winding and case, C">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/left/boot_state/winding_temperature_c" color="#0072b2" />
        <curve name="/left/boot_state/case_temperature_c" color="#56b4e9" />
        <curve name="/right/boot_state/winding_temperature_c" color="#d55e00" />
        <curve name="/right/boot_state/case_temperature_c" color="#e69f00" />
       </plot>
      </DockArea>
      <DockArea name="Sample to motor, s">
       <plot mode="TimeSeries" style="Lines">
        <limitY />
        <curve name="/left/boot_state/latency_s" color="#0072b2" />
        <curve name="/right/boot_state/latency_s" color="#d55e00" />
       </plot>
      </DockArea>
      <DockArea name="Samples dropped">
       <plot mode="TimeSeries" style="Steps">
        <limitY />
        <curve name="/diagnostics/left/imu_attitude/dropped" color="#0072b2" />
        <curve name="/diagnostics/right/imu_attitude/dropped" color="#d55e00" />
       </plot>
      </DockArea>
     </DockSplitter>
    </DockSplitter>
   </Container>
  </Tab>
  <currentTabIndex index="0" />
 </tabbed_widget>
 <use_relative_time_offset enabled="1" />
 <previouslyLoaded_Datafiles>
  <fileInfo filename="walk/walk.mcap" prefix="">
   <plugin ID="DataLoad MCAP">
    <parameters use_timestamp="1" use_mcap_log_time="0" clamp_large_arrays="1" max_array_size="500" selected_topics="/diagnostics;/left/boot_state;/left/gait_state;/left/kinematics;/left/shank/imu/data_raw;/left/torque_command;/right/boot_state;/right/gait_state;/right/kinematics;/right/shank/imu/data_raw;/right/torque_command" />
   </plugin>
  </fileInfo>
 </previouslyLoaded_Datafiles>
</root>
