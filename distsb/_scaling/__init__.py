"""How time and memory follow the workers and the size of a problem."""
