# Refuses a ROS distribution that the nodes cannot be built for, before anything is compiled.
if(NOT "$ENV{ROS_DISTRO}" MATCHES "^(humble|jazzy|lyrical)$")
  message(FATAL_ERROR
    "keyscan cannot be built for ROS 2 '$ENV{ROS_DISTRO}' (ROS_DISTRO). Source Humble, Jazzy or Lyrical: r2r, its ROS "
    "client library, lacks Kilted, and Nav2's actions differ in the others. To build only the messages, use "
    "colcon build --packages-select keyscan_msgs --cmake-args -DKEYSCAN_MESSAGES_ONLY=ON")
endif()
