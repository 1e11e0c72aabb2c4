# All parameters that were set while the nodes ran, as far as the sender knows.
# Every node passes them on, so that a restarted node gets its own back from any other.
ParameterChange[] changes
