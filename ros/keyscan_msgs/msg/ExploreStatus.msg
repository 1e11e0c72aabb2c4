# How exploration stands.
std_msgs/Header header
# idle, exploring, paused, returning or complete.
string state
# Key scans in the map.
uint32 key_scans
# Frontiers and bridging positions that are left.
uint32 targets
# Metres driven while exploring.
float64 distance
# Filled in when exploration ends.
GivenUp[] given_up
# If has_errand, the goal that the explorer wants the planner to pursue.
bool has_errand
Goal errand
# The pose that return_to_start leads back to; empty until the robot has had one.
Pose2[] start

# The sum of the versions that the sender has from parameter_changes. A node that has less does not act on this message.
uint64 parameters_version
