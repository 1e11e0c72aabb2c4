# A position in the plane, in metres, and a heading, in radians anticlockwise from the x axis.
float64 x
float64 y
float64 yaw
