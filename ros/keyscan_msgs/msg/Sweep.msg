# One cleaned and de-skewed scan.

# The robot at the end of the sweep.
RobotState robot
# What was seen free, about the robot's position and along the map frame's axes.
Outline outline
# The wide sectors in which the lidar saw nothing.
Sector[] blind
# Radians between neighbouring beams.
float64 beam_step
# Whether missing readings have left notches in the outline.
bool patchy
# Whether many readings went missing at once. Such a sweep can stop the robot, but never enters the map.
bool suspect
# The sectors in which the beams returned nothing. They are only weak evidence of free space.
Sector[] no_echo
# Metres from the robot beyond which the lidar has shown that it has no dead zone; 0 if it has not.
float64 least_range
