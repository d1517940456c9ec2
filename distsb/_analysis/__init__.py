"""What planners ask of an equilibrium: skims, who is on a vehicle, strategies and exports.

`skims` and `tracing` run on workers, so they import no pandas.
"""
