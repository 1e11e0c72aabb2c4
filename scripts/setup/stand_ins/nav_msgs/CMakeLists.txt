cmake_minimum_required(VERSION 3.16)
project(nav_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

find_path(underlay msg/Path.msg PATH_SUFFIXES share/nav_msgs)
set(definitions MapMetaData.msg OccupancyGrid.msg Odometry.msg Path.msg)
list(TRANSFORM definitions PREPEND "${underlay}:msg/")
rosidl_generate_interfaces(${PROJECT_NAME} msg/Goals.msg ${definitions}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
