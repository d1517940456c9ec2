"""Adds to a choice table the moves that labels show to be worth having."""
