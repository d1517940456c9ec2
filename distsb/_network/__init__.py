"""Checked tables, built into frozen arrays: calls, delays, walks and options."""
