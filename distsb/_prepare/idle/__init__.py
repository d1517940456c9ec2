"""Notices about settings that do less than the user will expect. None changes a result."""
