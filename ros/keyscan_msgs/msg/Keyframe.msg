# A scan that the localizer matches others against. Only its pose ever changes.

# The base in the map frame, and in the odometry frame.
Pose2 pose
Pose2 odometry
float64 stamp
# Whether its pose is given, and never corrected.
bool fixed
# x and y of each surface point, in the base's frame, in millimetres.
int16[] points
# x and y of each point's normal, scaled to 127; zero for a post.
int8[] normals
# The mean direction of the lidar's beams, scaled to 127.
int8[2] facing
