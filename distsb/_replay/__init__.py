"""Simulated days, on which riders follow a saved assignment's strategies."""
