# @package _global_
# The paper's figure 1: two trips, one chance to change, and 100 riders.
defaults:
  - override /behaviour: paper
  - override /reliability: observed

generate: two_trips
reliability:
  otherwise: punctual
behaviour:
  departure_window_min: 0
capacity:
  default: 60
