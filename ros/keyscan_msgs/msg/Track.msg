# Something that moves, taken for a disc.

# Tells it from other tracks, for as long as it is followed.
uint32 id
# Its centre in metres, and its velocity in m/s.
Point2 position
Point2 velocity
# Metres. It allows for the body above a pair of legs.
float64 radius
# Standard deviations, in metres and m/s. That of a forecast is position_error + seconds * velocity_error.
float64 position_error
float64 velocity_error
