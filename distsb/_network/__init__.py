"""Builds the graph of states and links from checked tables."""
