# The whole map, or one change to it.
#
# Start from a complete message, then apply each change whose revision follows yours. The mapper sends a complete one
# when a subscriber joins, and when asked on scan_graph/resend. Ask if you have missed a change.
std_msgs/Header header
# The state of the map with this message applied.
Revision revision
# Whether this replaces all that came before.
bool complete

# Key scans that are new, or replace the one with their id.
KeyScan[] scans
# The ids of key scans that are gone.
uint32[] removed_scans

# Edges that are new, and edges that are gone, those of removed key scans too. They hold for the mapper's robot radius.
Edge[] edges
Edge[] removed_edges

# If has_obstructions, all points on things that now stand where a key scan saw free space; otherwise unchanged.
bool has_obstructions
Point2[] obstructions

# If has_keep_out, all zones that the body stays out of; otherwise unchanged.
bool has_keep_out
Zone[] keep_out
