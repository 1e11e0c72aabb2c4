# The imperfections of a real robot, to be applied over any robot's file: keyscan explore office --config realistic.yaml
/**:
  ros__parameters:
    latency: 0.1
    max_acceleration: 1.0
    min_obstacle_width: 0.05
    sim:
      range_noise: 0.01
      dropouts: 8.0
      pose_noise: 0.003
      yaw_noise: 0.003
      extra_latency: 0.02 # the base is later and softer than it is said to be
      acceleration_share: 0.8
