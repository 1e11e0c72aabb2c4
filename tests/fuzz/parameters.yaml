/**:
  ros__parameters:
    robot: &robot {radius: 0.25, mount: [0, 1.5, 0]}
    frame: "map"  # fixed
ns:
  mapper:
    ros__parameters:
      other: *robot
      save: true
