# Where the localizer found the robot at one scan. The stamp is the scan's.

std_msgs/Header header
# While the robot is lost, this is only a guess.
Pose2 pose
# Of x, y and yaw, against the map round the robot.
float64[9] covariance
# Empty while the robot is lost.
Placement[<=1] placement
# The seconds to add to a scan's stamp to get the odometry's time.
float64 clock_offset
