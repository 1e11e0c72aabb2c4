# A parameter that was set on a running node.

# The node's executable, such as controller, and the parameter's name.
string node
string name
# Its value, as JSON.
string value
# The value that the node had at start-up, as JSON. A successor that starts with another one keeps its own.
string initial_value
# Of two changes of one parameter, that with the greater version holds.
uint64 version
