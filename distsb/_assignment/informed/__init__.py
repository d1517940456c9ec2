"""The solver for riders who know beforehand which vehicles have room, as the paper's do.

Their strategies are ranked lists. It is finished, and changes only to mend a fault.
"""
