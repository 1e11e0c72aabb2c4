# A closed polygon in the map frame.
Point2[] corners
