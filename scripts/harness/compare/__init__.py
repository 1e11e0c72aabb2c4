"""Runs keyscan and Nav2 on the same simulated robot, and compares them."""
