"""Estimates demand from counts. `estimator.py` has the order of the work."""
