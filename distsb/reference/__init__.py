"""Kumar and Khani's model, read literally: every θ and x is listed, in plain Python.

This is a copy to read beside the paper, and the oracle that the fast solver is tested against.
The two share their input arrays and no solver code.

Only the setting `solver.method` (`reference`, `value_iteration`, `lp`) is public. The modules may
change without notice. In reading order:

    _model           nodes, actions and information vectors θ       section 3
    _availability    availability vectors x and their chances π     section 5.1
    _costs_to_go     Bellman's equation; scan list, value iteration Algorithms 1 and 3
    _choices         the probabilities P and R, and their averages  Algorithms 3 and 5
    _journeys        what a strategy costs its riders               equations 6 and 7
    _network_loading flows, and the boarding probabilities          Algorithms 2 and 4
    _msa             the loop and its gap                           Algorithm 5
    _linear_program  the linear program and its duals               program 8, constraint 10
"""
