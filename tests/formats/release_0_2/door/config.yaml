format_version: 2
job: assign
generate: null
gtfs: inputs/gtfs
date: '2024-05-15'
zones: inputs/zones.csv
demand: inputs/demand.csv
walk_links: null
fares: inputs/fares.csv
counts: inputs/counts.csv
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
  model: typical
  scale: 1.0
  scale_by_mode: {}
  scale_by_route: {}
  step_s: 30
  tail: 0.002
  link_times: null
  otherwise: typical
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
  crowding_weight: 0.5
  value_of_time_per_h: 12.0
  transfer_discount: 0.0
  max_wait_min: 30.0
  boarding: at_door
  change_within_route: true
  arrival_lead_min: 50.0
  spread_step_min: 1
classes:
  student:
    wait_weight: null
    walk_weight: null
    transfer_penalty_min: null
    stranded_penalty_min: null
    early_penalty: null
    late_penalty: null
    origin_wait_weight: null
    departure_logit_min: null
    ride_weight_by_mode: {}
    crowding_weight: null
    value_of_time_per_h: 6.0
    transfer_discount: null
walk:
  speed_mps: 1.341
  access_m: 1207.0
  egress_m: 1207.0
  transfer_m: 402.0
  min_transfer_s: 0
  stops_per_line: nearest
period:
  finish_min: null
periods:
  early: 07:00-07:12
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
  method: msa
  step: weighted
  gap: 0.005
  settle: null
  max_iterations: 2
  start_from: null
  warm_sweeps: true
  exact: false
  checkpoint_every_s: 0.0
  block_size: 6
cluster:
  kind: serial
  workers: null
  memory_gb: null
  address: null
  nodes: 1
  wait_s: 120.0
results:
  format: parquet
  report: false
  exports: true
  skims: true
  gtfs: true
  select:
    routes:
    - short
    trips: []
    hops: []
    groups:
    - '007'
accessibility:
  opportunities: jobs
  minutes:
  - 30.0
  - 45.0
  - 60.0
given:
- accessibility.opportunities
- behaviour.arrival_lead_min
- behaviour.crowding_weight
- behaviour.value_of_time_per_h
- capacity.default
- classes.student.value_of_time_per_h
- counts
- date
- demand
- fares
- gtfs
- periods.early
- reliability.step_s
- results.exports
- results.gtfs
- results.report
- results.select.groups
- results.select.routes
- results.skims
- solver.block_size
- solver.checkpoint_every_s
- solver.gap
- solver.max_iterations
- zones
