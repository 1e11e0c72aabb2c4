# The boundary of what a scan saw free, anticlockwise. The three lists have one entry for each corner.

# Metres from the scan centre.
float32[] x
float32[] y
# Whether the edge to the next corner is an obstacle's surface. If not, it is a shadow, a gap or the end of the range.
bool[] wall
