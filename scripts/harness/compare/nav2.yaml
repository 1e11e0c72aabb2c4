# Nav2 Jazzy for the Waffle Pi: only what differs from the defaults in Nav2's code. The radius and the limits are those
# of config/waffle_pi.yaml, and the rest is as in nav2_bringup or lighter. Regulated Pure Pursuit has no limit on linear
# acceleration; the simulated base keeps to its own.
/**:
  ros__parameters:
    enable_stamped_cmd_vel: true
    bond_heartbeat_period: 0.0

lifecycle_manager:
  ros__parameters:
    autostart: true
    bond_timeout: 0.0

amcl:
  ros__parameters:
    set_initial_pose: true

bt_navigator:
  ros__parameters:
    # With the default of 20 ms, goals fail whenever the machine is busy.
    default_server_timeout: 500
    navigators: [navigate_to_pose]
    navigate_to_pose:
      plugin: nav2_bt_navigator::NavigateToPoseNavigator
    error_code_names: [compute_path_error_code, follow_path_error_code]

controller_server:
  ros__parameters:
    failure_tolerance: 0.3
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.26
      rotate_to_heading_angular_vel: 0.8
      max_angular_accel: 3.0

behavior_server:
  ros__parameters:
    behavior_plugins: [spin, backup, wait]
    spin:
      plugin: nav2_behaviors::Spin
    backup:
      plugin: nav2_behaviors::BackUp
    wait:
      plugin: nav2_behaviors::Wait
    max_rotational_vel: 0.8
    rotational_acc_lim: 3.0

local_costmap:
  local_costmap:
    ros__parameters:
      publish_frequency: 2.0
      global_frame: odom
      rolling_window: true
      width: 3
      height: 3
      resolution: 0.05
      robot_radius: 0.24
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: /scan
          max_obstacle_height: 2.0
          clearing: true
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: 0.7
        cost_scaling_factor: 3.0

# Its layers are the default ones: static, obstacle and inflation.
global_costmap:
  global_costmap:
    ros__parameters:
      update_frequency: 1.0
      resolution: 0.05
      robot_radius: 0.24
      track_unknown_space: true
      obstacle_layer:
        observation_sources: scan
        scan:
          topic: /scan
          max_obstacle_height: 2.0
          clearing: true
      inflation_layer:
        inflation_radius: 0.7
        cost_scaling_factor: 3.0

# As in slam_toolbox's own file for its asynchronous node, with the lidar's range and without what only rviz2 uses.
# Its transform_timeout stays at the default, since the file's 0.2 s runs out between two scans at 5 Hz.
slam_toolbox:
  ros__parameters:
    max_laser_range: 8.0
    map_update_interval: 5.0
    transform_publish_period: 0.02
    minimum_time_interval: 0.5
    minimum_distance_penalty: 0.5
    use_map_saver: false

# As in explore_lite's own file, but it draws nothing and does not return to the start.
explore_node:
  ros__parameters:
    costmap_topic: map
    costmap_updates_topic: map_updates
    planner_frequency: 0.15
    potential_scale: 3.0
    min_frontier_size: 0.75
