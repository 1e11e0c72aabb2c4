<?xml version="1.0"?>
<!-- A TurtleBot3 Waffle Pi from primitives, with ROBOTIS's dimensions and frame names and an LDS-01 lidar. -->
<robot name="waffle_pi" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- harmonic or classic -->
  <xacro:arg name="gazebo" default="harmonic"/>
  <!-- With true, the pose is odometry in the frame odom, for the localizer to correct. -->
  <xacro:arg name="localize" default="false"/>
  <xacro:include filename="parts.xacro"/>
  <xacro:include filename="$(arg gazebo).xacro"/>

  <xacro:property name="separation" value="0.287"/>
  <xacro:property name="wheel_radius" value="0.033"/>
  <xacro:property name="base_height" value="0.010"/>

  <!-- A cylinder touches Harmonic's floor at its inner rim, which turns the robot 6.7 % too fast. A sphere has one point. -->
  <xacro:macro name="wheel" params="side y">
    <xacro:cylinder_link name="wheel_${side}_link" mass="0.05" radius="${wheel_radius}" length="0.018"
                         rpy="${pi / 2} 0 0" material="dark" ball="${wheel_radius}"/>
    <joint name="wheel_${side}_joint" type="continuous">
      <parent link="base_link"/>
      <child link="wheel_${side}_link"/>
      <origin xyz="0 ${y} ${wheel_radius - base_height}"/>
      <axis xyz="0 1 0"/>
    </joint>
    <xacro:floor_contact link="wheel_${side}_link" friction="1.0"/>
  </xacro:macro>

  <link name="base_footprint"/>
  <xacro:box_link name="base_link" mass="1.56" x="0.266" y="0.266" z="0.094" centre="-0.064 0 0.047" material="body"/>
  <xacro:fix parent="base_footprint" child="base_link" xyz="0 0 ${base_height}"/>
  <xacro:wheel side="left" y="${separation / 2}"/>
  <xacro:wheel side="right" y="${-separation / 2}"/>
  <xacro:caster name="caster_left" x="-0.177" y="0.064" radius="0.01"/>
  <xacro:caster name="caster_right" x="-0.177" y="-0.064" radius="0.01"/>
  <xacro:lidar_link xyz="-0.064 0 0.122"/>

  <!-- Harmonic renders the lidar on a cube. A beam on one of its seams, at 45 degrees, gives phantom points. -->
  <xacro:lidar rate="5">
    <ray>
      <scan>
        <horizontal>
          <samples>360</samples>
          <resolution>1</resolution>
          <min_angle>${radians(0.5)}</min_angle>
          <max_angle>${radians(359.5)}</max_angle>
        </horizontal>
      </scan>
      <range><min>0.12</min><max>3.5</max></range>
    </ray>
  </xacro:lidar>
  <xacro:differential_drive separation="${separation}" radius="${wheel_radius}" acceleration="2.5"/>
  <xacro:motion_capture as_odometry="${not localize}"/>
</robot>
