<?xml version="1.0"?>
<!-- Sensors and drives for Gazebo Classic 11 with gazebo_ros_pkgs. spawn_entity.py puts them in the namespace. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="lidar" params="rate *ray">
    <gazebo reference="base_scan">
      <sensor name="lidar" type="ray">
        <always_on>true</always_on>
        <update_rate>${rate}</update_rate>
        <xacro:insert_block name="ray"/>
        <plugin name="lidar" filename="libgazebo_ros_ray_sensor.so">
          <ros><remapping>~/out:=scan</remapping></ros>
          <output_type>sensor_msgs/LaserScan</output_type>
          <frame_name>base_scan</frame_name>
        </plugin>
      </sensor>
    </gazebo>
  </xacro:macro>

  <xacro:macro name="motion_capture" params="as_odometry">
    <xacro:if value="${as_odometry}">
      <gazebo>
        <plugin name="motion_capture" filename="libgazebo_ros_p3d.so">
          <body_name>base_footprint</body_name>
          <frame_name>map</frame_name>
          <update_rate>100</update_rate>
          <gaussian_noise>0</gaussian_noise>
        </plugin>
      </gazebo>
    </xacro:if>
  </xacro:macro>

  <!-- p3d publishes no TF, so the drives do. -->
  <xacro:macro name="drive_tf" params="publish_odom">
    <publish_odom>${'true' if publish_odom else 'false'}</publish_odom>
    <publish_odom_tf>true</publish_odom_tf>
    <odometry_frame>${pose_frame}</odometry_frame>
    <robot_base_frame>base_footprint</robot_base_frame>
  </xacro:macro>

  <xacro:macro name="holonomic_drive">
    <gazebo>
      <plugin name="drive" filename="libgazebo_ros_planar_move.so">
        <update_rate>100</update_rate>
        <publish_rate>50</publish_rate>
        <xacro:drive_tf publish_odom="false"/>
      </plugin>
    </gazebo>
  </xacro:macro>

  <xacro:macro name="differential_drive" params="separation radius acceleration">
    <gazebo>
      <plugin name="drive" filename="libgazebo_ros_diff_drive.so">
        <update_rate>100</update_rate>
        <left_joint>wheel_left_joint</left_joint>
        <right_joint>wheel_right_joint</right_joint>
        <wheel_separation>${separation}</wheel_separation>
        <wheel_diameter>${2 * radius}</wheel_diameter>
        <max_wheel_torque>1.4</max_wheel_torque>
        <max_wheel_acceleration>${acceleration}</max_wheel_acceleration>
        <!-- 0 is the wheels, 1 the true pose. -->
        <odometry_source>${0 if localize else 1}</odometry_source>
        <xacro:drive_tf publish_odom="${localize}"/>
      </plugin>
      <plugin name="joint_states" filename="libgazebo_ros_joint_state_publisher.so">
        <update_rate>30</update_rate>
        <joint_name>wheel_left_joint</joint_name>
        <joint_name>wheel_right_joint</joint_name>
      </plugin>
    </gazebo>
  </xacro:macro>
</robot>
