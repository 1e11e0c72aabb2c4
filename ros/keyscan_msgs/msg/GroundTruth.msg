# What has really happened in the built-in simulator. The navigation nodes do not read it.
std_msgs/Header header
Pose2 pose
# In the robot's frame.
geometry_msgs/Twist velocity
# Metres driven.
float64 distance
# The least gap so far between the body and any obstacle, in metres up to 1; negative after a collision.
float64 least_clearance
# If has_collision, when and where the body first touched an obstacle.
bool has_collision
builtin_interfaces/Time collision_time
Point2 collision_position
