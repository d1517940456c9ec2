format_version: 3
job: assign
generate: synthetic_region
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
  binds: null
  scale: 0.1
  file: null
  default: null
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
  model: typical
  scale: 1.0
  scale_by_mode: {}
  scale_by_route: {}
  step_s: 60
  tail: 0.002
  link_times: null
  otherwise: typical
  riders_vary: null
  demand_cv: 0.0
  cancelled: 0.0
  cancelled_by_route: {}
  holds_delay_trip: null
  max_hold_s: null
behaviour:
  wait_weight: 1.5
  walk_weight: 1.5
  transfer_penalty_min: 3.0
  stranded_penalty_min: 60.0
  early_penalty: 0.5
  late_penalty: 0.5
  origin_wait_weight: 0.5
  departure_window_min: null
  departure_logit_min: 0.0
  wait_for_next: true
  stay_aboard_by_block: true
  ride_weight_by_mode: {}
  crowding_weight: 0.0
  value_of_time_per_h: null
  transfer_discount: 0.0
  max_wait_min: 30.0
  boarding: at_door
  change_within_route: true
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
  retime: true
  frequency_by_route: {}
  headway_min_by_route: {}
  shift_min_by_route: {}
  speed_by_route: {}
  start: null
  end: null
  close_stops: []
  new_lines: null
  changes: null
fleet:
  layover_min: 5.0
  cost_per_vehicle_h: null
  cost_per_vehicle_km: null
response:
  base: null
  elasticity: null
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
counting:
  columns: {}
  days: 1.0
  day_type: null
  directions: {}
  repeats: apart
fit:
  least_per_h: 150.0
synthetic:
  zones: 12
  riders: 600.0
  start: 07:00
  end: 09:00
  towns: 1
  destinations: 6
estimate:
  zones: null
  start: null
  end: null
  mean_km: null
  transfers: null
  hold_out: 0.2
  saved_as: null
limits:
  feed_mb: 8000
  runs: 2000000
  demand_rows: 20000000
  cohorts: 20000000
  choices: 50000000
  states: 50000000
  zone_pairs: 500000000
solver:
  method: msa
  step: weighted
  gap: 0.01
  settle: null
  max_iterations: 2
  require_convergence: false
  start_from: null
  warm_sweeps: true
  exact: false
  checkpoint_every_s: 0.0
  block_size: 2
cluster:
  kind: serial
  workers: null
  memory_gb: null
  address: null
  nodes: 1
  wait_s: 120.0
scaling:
  studies:
  - strong
  - weak
  workers: []
  repeats: 3
  warm_up: true
  iterations: 4
  least_s: 5.0
results:
  format: parquet
  report: false
  exports: false
  skims: false
  gtfs: false
  timeline: false
  benefits_by: []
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
- capacity.scale
- generate
- results.exports
- results.report
- solver.block_size
- solver.checkpoint_every_s
- solver.gap
- solver.max_iterations
- synthetic.destinations
- synthetic.riders
- synthetic.towns
- synthetic.zones
