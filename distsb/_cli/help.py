"""What the command says about itself."""

WELCOME = """\
distsb assigns riders to a timetable, with random delays and full vehicles.

Try a made-up city:   distsb scenario=small_city
Or your own feed:     distsb gtfs=feed.zip date=2015-10-07 demand=synthetic
For more:             distsb --help"""

HELP = """\
Usage: distsb [-m] SETTING=VALUE ...
Assign riders to a GTFS timetable, with random delays and full vehicles:
  distsb gtfs=feed.zip date=2015-10-07 zones=zones.csv demand=demand.csv out=run
  distsb job=estimate gtfs=... date=... counts=apc.csv     with no matrix
  distsb gtfs=feed.zip date=2015-10-07 demand=synthetic    with only a feed
  distsb scenario=small_city capacity.scale=0.8            a built-in example
  distsb scenario=run/config.yaml drop.routes=[12,14]      a variant of a run
  distsb -m scenario=small_city capacity.scale=0.7,1       sweep a setting
  distsb job=compare runs=[base,other] out=study           see who gains
  distsb job=check gtfs=... date=... zones=... demand=...  test the inputs
  distsb job=calibrate gtfs=... date=... observations=...  fit delays to logs
  distsb job=replay run=run days=100, job=report run=run   simulate days, redraw
  distsb job=scaling scenario=... scaling.workers=[1,2,4]  time more workers

Common settings (the first value is the default):
  scenario        two_trips, tong_richardson, small_city, synthetic_region, FILE
  reliability     typical, punctual, observed, tong_richardson, minneapolis
  behaviour       planning, informed, paper
  capacity        capacity.default=PLACES, .file=TABLE, .scale=1, .enabled=true
  solver          solver.gap=0.005, solver.max_iterations=N
  cluster         laptop, serial, existing; cluster.workers=N; see job=deploy
  results.format  parquet, csv
Add --cfg job to list every setting. For Hydra's other flags: --hydra-help.
Exit status: 0 done, 2 bad input, 3 not converged (if required), 1 other."""
