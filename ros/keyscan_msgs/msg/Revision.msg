# One state of the map.

# Differs for each run of the mapper; 0 for no map at all.
uint64 session
# Grows by one with each change within a session.
uint64 number
