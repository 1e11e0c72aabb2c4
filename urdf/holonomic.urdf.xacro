<?xml version="1.0"?>
<!-- A disc of radius 0.25 m that moves in any direction, with a centred lidar 0.2 m above the floor. -->
<robot name="holonomic" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- harmonic or classic -->
  <xacro:arg name="gazebo" default="harmonic"/>
  <!-- With true, the pose is odometry in the frame odom, for the localizer to correct. -->
  <xacro:arg name="localize" default="false"/>
  <xacro:include filename="parts.xacro"/>
  <xacro:include filename="$(arg gazebo).xacro"/>

  <link name="base_footprint"/>
  <xacro:cylinder_link name="base_link" mass="8" radius="0.25" length="0.152" centre="0 0 0.076" material="body"/>
  <xacro:fix parent="base_footprint" child="base_link" xyz="0 0 0.02"/>
  <xacro:caster name="caster_front" x="0.2" y="0" radius="0.02"/>
  <xacro:caster name="caster_back" x="-0.2" y="0" radius="0.02"/>
  <xacro:caster name="caster_left" x="0" y="0.2" radius="0.02"/>
  <xacro:caster name="caster_right" x="0" y="-0.2" radius="0.02"/>
  <xacro:lidar_link xyz="0 0 0.18"/>

  <xacro:lidar rate="30">
    <ray>
      <scan>
        <horizontal>
          <samples>1081</samples>
          <resolution>1</resolution>
          <min_angle>${-pi}</min_angle>
          <max_angle>${pi}</max_angle>
        </horizontal>
      </scan>
      <range><min>0.05</min><max>3.0</max></range>
    </ray>
  </xacro:lidar>
  <xacro:holonomic_drive/>
  <!-- It has no wheels that could count. -->
  <xacro:motion_capture as_odometry="true"/>
</robot>
