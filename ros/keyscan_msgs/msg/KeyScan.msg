# A scan that the map keeps. Safe regions are derived from it and the robot's radius.

# It stays when other key scans are removed.
uint32 id
# Why it was taken: start, frontier, bridging, manual or imported.
string kind
# Its frame in the map frame. The origin is the scan centre.
Pose2 pose
# The scan polygon, in that frame.
Outline outline
