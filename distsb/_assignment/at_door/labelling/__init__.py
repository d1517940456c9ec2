"""Bellman's equation over the whole network: costs-to-go, exact or approximate."""
