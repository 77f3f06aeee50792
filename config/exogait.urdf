<robot name="exogait">
  <material name="body">
    <color rgba="0.8 0.8 0.8 0.25" />
  </material>
  <material name="boot">
    <color rgba="0.35 0.4 0.5 0.5" />
  </material>
  <link name="pelvis">
    <visual>
      <origin xyz="0 0 0.054" />
      <geometry>
        <box size="0.162 0.306 0.144" />
      </geometry>
      <material name="body" />
    </visual>
  </link>
  <link name="left_thigh">
    <visual>
      <origin xyz="0 0 -0.207" />
      <geometry>
        <box size="0.117 0.117 0.414" />
      </geometry>
      <material name="body" />
    </visual>
  </link>
  <link name="left_shank">
    <visual>
      <origin xyz="0 0 -0.207" />
      <geometry>
        <box size="0.081 0.081 0.414" />
      </geometry>
      <material name="body" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.126" />
      <geometry>
        <box size="0.117 0.117 0.072" />
      </geometry>
      <material name="boot" />
    </visual>
    <visual>
      <origin xyz="-0.063 0 -0.243" />
      <geometry>
        <box size="0.063 0.081 0.162" />
      </geometry>
      <material name="boot" />
    </visual>
  </link>
  <link name="left_foot">
    <visual>
      <origin xyz="0.072 0 -0.036" />
      <geometry>
        <box size="0.252 0.099 0.072" />
      </geometry>
      <material name="boot" />
    </visual>
  </link>
  <link name="right_thigh">
    <visual>
      <origin xyz="0 0 -0.207" />
      <geometry>
        <box size="0.117 0.117 0.414" />
      </geometry>
      <material name="body" />
    </visual>
  </link>
  <link name="right_shank">
    <visual>
      <origin xyz="0 0 -0.207" />
      <geometry>
        <box size="0.081 0.081 0.414" />
      </geometry>
      <material name="body" />
    </visual>
    <visual>
      <origin xyz="0 0 -0.126" />
      <geometry>
        <box size="0.117 0.117 0.072" />
      </geometry>
      <material name="boot" />
    </visual>
    <visual>
      <origin xyz="-0.063 0 -0.243" />
      <geometry>
        <box size="0.063 0.081 0.162" />
      </geometry>
      <material name="boot" />
    </visual>
  </link>
  <link name="right_foot">
    <visual>
      <origin xyz="0.072 0 -0.036" />
      <geometry>
        <box size="0.252 0.099 0.072" />
      </geometry>
      <material name="boot" />
    </visual>
  </link>
  <joint name="left_hip" type="continuous">
    <parent link="pelvis" />
    <child link="left_thigh" />
    <origin xyz="0 0.099 0" />
    <axis xyz="0 -1 0" />
  </joint>
  <joint name="left_knee" type="continuous">
    <parent link="left_thigh" />
    <child link="left_shank" />
    <origin xyz="0 0 -0.414" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="left_ankle" type="continuous">
    <parent link="left_shank" />
    <child link="left_foot" />
    <origin xyz="0 0 -0.414" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="right_hip" type="continuous">
    <parent link="pelvis" />
    <child link="right_thigh" />
    <origin xyz="0 -0.099 0" />
    <axis xyz="0 -1 0" />
  </joint>
  <joint name="right_knee" type="continuous">
    <parent link="right_thigh" />
    <child link="right_shank" />
    <origin xyz="0 0 -0.414" />
    <axis xyz="0 1 0" />
  </joint>
  <joint name="right_ankle" type="continuous">
    <parent link="right_shank" />
    <child link="right_foot" />
    <origin xyz="0 0 -0.414" />
    <axis xyz="0 1 0" />
  </joint>
</robot>
