# The option that each group starts with. `settings` is the typed schema in distsb/_settings,
# which holds the default of every value that no option sets.
defaults:
  - settings
  - reliability: typical
  - behaviour: planning
  - cluster: laptop
  - scenario: null
  - _self_
