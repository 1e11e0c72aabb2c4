# One state of the map.

# Differs for each run of the mapper; 0 for no map at all.
uint64 session
# Grows by one with each change within a session.
uint64 number
# Grows when reset_map or load_map replaces the map, which ends any goal. It is the version of the mapper's change of
# map_file on parameter_changes; 0 if there is none.
uint64 map_version
# The same for keep_out. The controller does not drive in a map whose versions are older than those it knows of.
uint64 keep_out_version
