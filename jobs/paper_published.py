"""Figures from section 6 of Kumar and Khani, "Schedule-based transit assignment with online bus
arrival information"."""

CAPACITY = 20
COUNTS = {"calls": 84, "hops": 64, "access links": 24, "egress links": 20}
# Without capacity and with it: changes at one stop, changes with a walk, and states.
LINKS_AND_STATES = {False: (4, 25, 4_720), True: (7, 24, 29_832)}

# Table 1, by origin and destination.
PATH_RELIABILITY = {
    ("1", "5"): 0.78,
    ("7", "5"): 0.49,
    ("14", "5"): 1.0,
    ("1", "6"): 0.80,
    ("7", "6"): 0.98,
    ("14", "6"): 0.90,
}

# Table 2: when groups 1 to 24 leave, without arrival penalties and with them.
DEPARTURES = {
    False: "10:05 10:05 10:05 10:05 10:05 10:05 10:05 10:05 10:05 10:00 10:09 10:00 "
    "10:00 10:17 10:17 10:17 10:17 10:17 10:08 10:18 10:24 10:18 10:18 10:18",
    True: "10:05 10:05 09:55 10:05 10:05 10:05 10:09 10:09 10:09 10:00 10:09 10:09 "
    "10:09 10:03 10:10 10:17 10:17 10:03 10:08 10:18 10:24 10:08 10:18 10:18",
}

# Iterations and seconds to a gap of 0.05%.
CONVERGENCE = {"random delays": (140, 510), "punctual": (92, 57)}

MINNEAPOLIS = {
    "routes": 13,
    "trips": 101,
    "stops": 510,
    "calls": 3_742,
    "groups": 302,
    "destinations": 4,
    "states": 402_451,
    "iterations to a gap of 1%": 2,
    "seconds to solve": 8_040,
}
