"""The schema of `strategies.zip` and `checkpoint.zip`, which `docs/formats.md` explains.

The quoted names are the format. To rename something in the code, write `stored=new_name` here.
To store anything else, add to `migrations.py`, which raises the version.
"""

from distsb._assignment.common.lists import LIST, ChoiceTable
from distsb._assignment.common.loading import Loading
from distsb._model import arrays
from distsb._model.costs import Prices, RiderClass, Rules, Vehicles
from distsb._model.problem import Problem
from distsb._model.variation import Variation
from distsb._storage.archive import Columns, Folder, OneOf, Several, plain
from distsb._storage.listed import LISTED_MOVE, LISTED_POINT, Listed
from distsb._storage.packed import Packed
from distsb._storage.packing import ListedStrategies, PackedStrategies, RankedStrategies
from distsb._storage.slim_graph import SlimGraph

_NODES = Columns(
    arrays.NODE, "time_s call place departing first_hop end_hop first_link end_link state"
)
_COHORTS = Columns(
    arrays.COHORT,
    "riders earliest_arrival_s latest_arrival_s group origin destination ready_s choices "
    "moments step_s rider_class",
)
_CALLS = Columns(arrays.CALL, "first_time end_time earliest_s trip next_run=next_trip stop")
_LINKS = Columns(arrays.LINK, "call walk_s kind spares=later_trips")
_OUTCOMES = Columns(arrays.OUTCOME, "probability node call time_s state")
_SHARED = {
    "calls": _CALLS,
    "links": _LINKS,
    "held": Columns(arrays.HELD, "given state probability"),
    **plain("cancelled"),
}
_GRAPH = OneOf(
    whole=Folder(arrays.Graph, {"nodes": _NODES, "outcomes": _OUTCOMES} | _SHARED),
    slim=Folder(
        SlimGraph,
        _SHARED
        | plain("order time_s hops held_hops hop_state probability place first_link end_link"),
    ),
)
_NETWORK = Folder(
    arrays.Network,
    {
        "graph": _GRAPH,
        "access": Folder(
            arrays.Access,
            plain("first_link leave_earliest_s leave_latest_s max_wait_s")
            | plain("waits_for_next leave_until_s"),
        ),
        "places": Folder(
            arrays.Places,
            plain("points stops first_egress egress_stop egress_s speed_mps egress_m"),
        ),
    },
)
_PRICES = Folder(Prices, plain("ride wait walk origin_wait first_boarding transfer stranding"))
_RULES = Folder(
    Rules, {"prices": _PRICES, **plain("early_penalty late_penalty departure_logit_s single_queue")}
)
_CLASS = Folder(
    RiderClass, {"rules": _RULES, **plain("ride_weight_by_mode crowding_weight seconds_per_fare")}
)
PROBLEM = Folder(
    Problem,
    {
        "network": _NETWORK,
        "cohorts": _COHORTS,
        "classes": Several(_CLASS),
        "vehicles": Folder(Vehicles, plain("mode seats capacity hop_fare boarding_fare")),
        **plain("capacity at_door"),
        "variation": Folder(
            Variation,
            plain("binds_daily riders_vary demand_cv holds_delay_trip max_hold_s cancelled seeds"),
        ),
    },
)

_RANKED_LISTS = Folder(
    ChoiceTable,
    {
        "lists": Columns(LIST, "weight node first_entry length lane"),
        **plain("reached entries walks_s departure_share"),
    },
)
_RANKED = Folder(RankedStrategies, {"table": _RANKED_LISTS})
_LISTED = Folder(
    Listed,
    {
        "points": Columns(LISTED_POINT, "node moves lanes busy kind"),
        "moves": Columns(LISTED_MOVE, "node call chance walk_s kind"),
        **plain("rates"),
    },
)
_SHARES = Folder(ListedStrategies, {"table": _LISTED, **plain("starts leaving")})
_PACKED = Folder(
    PackedStrategies,
    {
        "table": Folder(Packed, plain("refuses moves option trip time chance lanes rate")),
        **plain("starts lanes leaving"),
    },
)

STRATEGIES = OneOf(ranked=_RANKED, shares=_SHARES, packed=_PACKED)
LOADING = Folder(Loading, plain("boarding_probability load boarding tally imbalance passes pull"))
