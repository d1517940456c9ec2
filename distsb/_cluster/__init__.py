"""Runs blocks of destinations serially or on Ray."""
