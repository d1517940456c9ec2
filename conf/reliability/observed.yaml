# Hop times from the table in reliability.link_times. Other hops follow reliability.otherwise.
model: observed
