# The paper's simulated robot: a disc that moves in any direction. docs/parameters.md lists every parameter.
/**:
  ros__parameters:
    drive: holonomic
    radius: 0.25
    max_speed: 0.5
    max_turn_rate: 1.5
    max_acceleration: 2.5
    max_turn_acceleration: 6.0
    latency: 0.0
    gain: 1.8
    max_range: 3.0
    min_obstacle_width: 0.02
    pose_source: pose
    sim:
      beams: 1081
      scan_rate: 30.0
      lidar_height: 0.2
