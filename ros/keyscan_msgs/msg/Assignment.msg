# What the policy gives one key scan.

# The key scan's id.
uint32 scan
# The cost of reaching the goal from it.
float64 cost
# Its local goal: the next key scan's centre, or the goal.
Point2 goal
# Metres from that local goal to the goal, from centre to centre.
float64 beyond
# The time that squeezes add to those, as metres at top speed.
float64 delay
