# What the explorer is doing: idle, exploring, paused, returning or complete.
string state
