format_version: 2
job: assign
generate: two_trips
gtfs: null
date: null
zones: null
demand: null
walk_links: null
fares: null
counts: null
observations: null
run: null
runs: []
days: 100
seed: 1
capacity:
  enabled: true
  scale: 1.0
  file: null
  default: 60.0
  by_mode:
    bus: 80.0
    trolleybus: 80.0
    tram: 200.0
    ferry: 200.0
    metro: 700.0
    rail: 800.0
  seats_by_mode: {}
  seated_share: 0.4
  scale_by_mode: {}
  scale_by_route: {}
reliability:
  model: observed
  scale: 1.0
  scale_by_mode: {}
  scale_by_route: {}
  step_s: 60
  tail: 0.002
  link_times: null
  otherwise: punctual
behaviour:
  wait_weight: 1.0
  walk_weight: 1.0
  transfer_penalty_min: 0.0
  stranded_penalty_min: 0.0
  early_penalty: 0.5
  late_penalty: 0.5
  origin_wait_weight: 0.0
  departure_window_min: 0.0
  departure_logit_min: 0.0
  wait_for_next: false
  stay_aboard_by_block: false
  ride_weight_by_mode: {}
  crowding_weight: 0.0
  value_of_time_per_h: null
  transfer_discount: 0.0
  max_wait_min: 15.0
  boarding: single_queue
  change_within_route: false
  arrival_lead_min: 120.0
  spread_step_min: 1
classes: {}
walk:
  speed_mps: 1.341
  access_m: 1207.0
  egress_m: 1207.0
  transfer_m: 402.0
  min_transfer_s: 0
  stops_per_line: nearest
period:
  finish_min: null
periods: {}
drop:
  routes: []
  trips: []
service:
  frequency: 1.0
  frequency_by_route: {}
  headway_min_by_route: {}
  shift_min_by_route: {}
  speed_by_route: {}
  start: null
  end: null
  close_stops: []
  new_lines: null
matrix:
  name: null
  lookup: null
  start: null
  end: null
  by_period: {}
  origins: null
reading:
  encoding: null
  decimal: null
  sheet: null
  crs: null
  layer: null
  zone_id: null
synthetic:
  zones: 100
  riders: 20000.0
  start: 07:00
  end: 09:00
  towns: 3
  destinations: null
limits:
  feed_mb: 8000
  runs: 2000000
  demand_rows: 20000000
  cohorts: 20000000
  choices: 50000000
  states: 50000000
solver:
  method: lp
  step: weighted
  gap: 0.005
  settle: null
  max_iterations: 50
  start_from: null
  warm_sweeps: true
  exact: false
  checkpoint_every_s: 300.0
  block_size: 16
cluster:
  kind: serial
  workers: null
  memory_gb: null
  address: null
  nodes: 1
  wait_s: 120.0
results:
  format: csv
  report: false
  exports: false
  skims: false
  gtfs: false
  select:
    routes: []
    trips: []
    hops: []
    groups: []
accessibility:
  opportunities: null
  minutes:
  - 30.0
  - 45.0
  - 60.0
given:
- behaviour.departure_window_min
- capacity.default
- generate
- reliability.otherwise
- results.exports
- results.format
- results.report
- solver.method
