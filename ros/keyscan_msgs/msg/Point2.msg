# A position in the plane, in metres.
float64 x
float64 y
