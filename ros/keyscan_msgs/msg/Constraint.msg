# The measured pose of the newer of two keyframes, in the frame of the older.

uint32 older
uint32 newer
Pose2 pose
float64[9] covariance
# Whether a search found it, rather than the robot's track.
bool closes_loop
