# What the mapper reports beside the map, on each change and several times a second.
std_msgs/Header header
# The newest revision on scan_graph. The fields below hold for it.
Revision revision
# The last leg of the planner for which a requested key scan was taken or refused.
uint64 answered
# If has_epoch, the epoch of the poses that agree with the map. There is none before the first sweep.
bool has_epoch
uint32 epoch
