# A place in the map frame that exploration gave up, and why, in words.
Point2 position
string reason
