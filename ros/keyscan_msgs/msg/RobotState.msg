# Where the robot's centre of rotation is in the map frame, and when it was there.
std_msgs/Header header
Pose2 pose
# Whether the pose can be believed. If not, the robot stops.
bool valid
# Changes with each jump of the pose. The robot stands until the mapper has checked the new pose against the map.
uint32 epoch
# With `localize`, what made the pose out of odometry. Else it is empty.
Placement[<=1] placement
