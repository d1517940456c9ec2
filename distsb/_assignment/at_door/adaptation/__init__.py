"""Carries strategies over to a network whose service has been edited."""
