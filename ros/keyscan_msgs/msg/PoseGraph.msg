# What has been added to the pose graph, or all of it. A keyframe's number is its place in the whole list.

std_msgs/Header header
# Differs for each map that the mapper hands to the localizer.
uint64 map_id
# Changes whenever the poses of keyframes do.
uint64 revision
# How many keyframes come before these.
uint32 first_keyframe
Keyframe[] keyframes
# How many constraints come before these.
uint32 first_constraint
Constraint[] constraints
# The poses of the earlier keyframes, if they have been corrected.
Pose2[] poses
