"""Runs the nodes as processes and talks to them, for the demo, the benchmark and the tests."""
