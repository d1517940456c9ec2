# @package _global_
# The paper's sections 6.1 to 6.3: five routes, 24 groups and 128 riders.
defaults:
  - override /behaviour: paper
  - override /reliability: tong_richardson

generate: tong_richardson
capacity:
  default: 20
solver:
  exact: true
  gap: 0.0005
  max_iterations: 500
