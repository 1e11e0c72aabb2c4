# Bounds the rate of /clock, and so the rate of every timer on simulated time. The default of 10 Hz is below the controller's.
gazebo:
  ros__parameters:
    publish_rate: 100.0
