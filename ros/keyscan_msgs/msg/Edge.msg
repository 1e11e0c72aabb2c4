# Two key scans, the lower id first, between whose centres the robot can drive straight.
uint32 first
uint32 second
