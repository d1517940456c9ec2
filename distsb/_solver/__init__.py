"""The method of successive averages, fanned out over blocks of destinations."""
