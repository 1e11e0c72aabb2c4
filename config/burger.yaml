# TurtleBot3 Burger.
# docs/parameters.md lists every parameter.
/**:
  ros__parameters:
    drive: unicycle
    radius: 0.135 # what the body sweeps round the middle of the axle
    max_speed: 0.22
    max_turn_rate: 1.2
    max_acceleration: 1.0
    max_turn_acceleration: 3.0
    wheel_separation: 0.16
    max_wheel_speed: 0.22
    latency: 0.1
    gain: 0.5
    max_range: 3.0
    lidar_mount: [-0.032, 0.0, 0.0]
    sweep_timing: reversed_end
    min_obstacle_width: 0.05
    pose_source: pose
    sim:
      beams: 360
      lidar_range: 8.0 # an LDS-02
      scan_rate: 5.0
      sweep_time: 0.2
      lidar_height: 0.182
      range_noise: 0.003
      dropouts: 8.0
      command_step: 0.01
