"""What can be counted at a call. These are the columns of a rule's `counted`."""

BOARDINGS = 0
ALIGHTINGS = 1  # not those who stay aboard into another trip
LOAD = 2  # on leaving
ENTRIES = 3  # first boardings
EXITS = 4  # last alightings
MEASURES = ("boardings", "alightings", "load", "entries", "exits")
