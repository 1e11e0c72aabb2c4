# All that moves within the lidar's range, at the end of one sweep, in the map frame.
std_msgs/Header header
Track[] tracks
