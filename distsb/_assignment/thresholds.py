"""Every threshold at which the solvers trade exactness or evidence for time, with its reason.

None changes what an equilibrium is. Any table is a strategy, so what a shortcut costs shows in the
gap. Tolerances for rounding, and sizes that suit a processor, stand beside their kernels.
"""

# When a loading may be reported

# It holds to these shares of capacity: just inside the documented 0.1%, and with exact tables.
REPORTED, PRECISE = 0.0009, 1e-7
# It leaves at most this share of riders with no further option, so that no figure shows them.
UNASSIGNED = 1e-7
# Whole steps settle most loadings in fewer passes than the first. The second ends the hopeless.
WHOLE_STEP_PASSES, MOST_PASSES = 15, 500

# When a run may stop

# Loads that move by this share in an iteration are about three times as far from their limit.
SETTLED_LOADS = 0.012
# Refusals swing more than loads, so over the last few iterations they must have held to a share of
# themselves, or else to a share of all riders.
LAST_FEW, SETTLED_REFUSALS, FEW_RIDERS = 3, 0.08, 0.0005
# A gap that is this share of its target needs no such evidence.
FAR_INSIDE = 0.02

# With no limit given, a run goes on while the last quarter of its iterations is this much nearer to
# stopping than the second. Averaging gives over a half. The limit is then for safety alone.
LEAST_PROGRESS, MOST_ITERATIONS = 0.1, 1000

# When another run's strategies are kept

# They count for this many iterations: enough to be kept where they still suit, and few enough to
# fade where they do not.
HEAD_START = 3
# Those that are already near count for more, so that long steps do not unsettle them. But shorter
# steps than this gives would make loads seem settled that are not.
MOST_HEAD_START = 8
# A refusal costs about this share of a journey. So a start from empty vehicles has a gap of about
# this many times the refusals a rider, and another start must have less.
REFUSAL_SHARE = 0.25
# Strategies for fuller vehicles avoid crowds, and so understate those refusals. A gap as small as a
# crowded run has after the head start will do too, unless hardly anyone is refused beside it.
NEAR_GAP, NEAR_REFUSALS = 0.025, 4
# Strategies are carried over an edit that leaves this share of the calls, before and after, as they
# were. Beyond that the crowds must be found anew, so a fresh start is about as quick, and nearer.
LEAST_UNTOUCHED = 0.9
# A choice that under this share of its riders would keep after an edit is given up by all.
FEW_KEEPING = 0.1

# How far tables are pruned

# Up to this many states × destinations, exact tables cost next to nothing.
ALWAYS_EXACT_SIZE = 20_000
# `Pruning` at the default gap, of which it then costs about a tenth. The first two are per rider to
# an average destination. All three follow the target gap, within the bounds.
DEFAULT_GAP = 0.005
THIN_RIDERS, THIN_RIDER_S, REGRET_S = 1e-5, 1e-4, 0.5
LEAST_SCALE, MOST_SCALE = 0.01, 2.0
# Those whom a vehicle refuses mostly wait for this many of its line's trips, which may fill too.
TRIPS_BEHIND = 2

# Rationing on sampled days

# A trip whose mean load stays under this share of its places would need four times its riders to
# fill. So its days are not run, unless the trip ahead is busier, or it has been refusing.
CANNOT_FILL = 0.25
# A door that would refuse less than half this share refuses nobody, and from there up to this it
# refuses fewer. That keeps most doors idle, and is far below what the sample can tell.
SLIGHT_REFUSAL = 0.004
# Fewer riders than this say nothing of the times at which a vehicle is wanted.
FEW_WANTING = 0.001

# The door rule's schedule

# A rough loading holds to this share of capacity, or ends after this many passes. The next one goes
# on from it, so more passes save no iterations.
ROUGH, ROUGH_PASSES = 0.01, 3
# Moves that the tables lack are worth about a thirtieth of the change in conditions since moves
# were last sought, which is in refusals a rider. At this many times the gap within the tables,
# they are a third of that gap, and are sought again.
STALE = 10
# But not for a gap under this share of the target. One above the second counts as that, since
# stale tables would keep it large.
FINEST_GAP, WIDEST_GAP = 0.2, 0.05
# With this many refusals a rider in the first loading, a network is overloaded. On an average day
# its boarding probabilities then jump as crowds change their minds, so it takes shorter steps.
OVERLOADED = 0.2
# A light case needs no more scans than this. After them a full response, at twice the price, finds
# what they overlook while steps are still long enough to take it up.
SCANS_IN_A_ROW = 3
# Riders who run out of options are missing from the vehicles that they would take next. Once their
# share is this many times the gap within the tables, new moves are sought. Once it is as large as
# that gap, the response would be to a false loading, so the tables are repaired first.
MISLEADING = 0.3
# The gap within the tables is below the true one, so it must be this far inside the target.
WITHIN_TARGET = 0.8
# A careful loading seldom raises it by this factor, so with that to spare it is not measured again.
CAREFUL_RISE = 1.25
# Each repair follows a queue about three trips further, and few queues are longer than this allows.
MOST_REPAIRS = 60

# The door rule's tables

# A door that has been this full on its busiest day may soon refuse, so it has an answer for those
# whom it does. One that is missed costs a repair of every table.
NEARLY_FULL = 0.75
# It is expected to refuse, and to admit, at least this share, so that neither way is pruned.
LEAST_REFUSED = 0.01
# About a headway: what a refusal is taken to cost at a door for which a table has no answer yet.
UNFORESEEN_REFUSAL_S = 600
# Crowds seldom make riders this much later than the latest of a table's. So a scan looks no
# further, but for the TRIPS_BEHIND.
VICINITY_S = 3600
# A search of many iterations leaves out outcomes that save this many times more than a single
# response does. That shortens all its passes, and adds little beside its own gap.
ITERATING = 5
# Leaving out an outcome counts as losing at least this, so that riders still split over ties.
LEAST_LOSS_S = 30.0
# However few riders keep to a choice, it must be this close to the best: more may come.
MOST_REGRET_S = 120.0
# A start counts as this many thin flows, so that the journey of the smallest group is right.
FEWEST_AT_A_START = 10.0
# Chance splits riders ever finer, and half of a table could be for flows that no figure shows. So
# a trace, of this share of a thin flow, walks to its destination at the last resort's price.
TRACE = 1e-4

# Ranked lists

# Early loadings hold to this share of capacity, since each response costs many passes.
RANKED_ROUGH = 0.05
# Lists keep spare options behind a departure that has been this full.
RANKED_NEARLY_FULL = 0.8
# The gap is not expected to fall below this share of itself in one iteration.
FASTEST_FALL = 0.2
# Each repair is a full response, which follows a queue as far as the network's links go.
RANKED_MOST_REPAIRS = 10
