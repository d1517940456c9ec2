"""The default solver, for riders who learn that a vehicle is full only at its door."""
