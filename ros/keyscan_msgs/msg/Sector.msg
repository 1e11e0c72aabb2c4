# A range of directions in the map frame: its middle and its whole width, in radians.
float64 bearing
float64 width
