"""A model that only reads skims and chooses a mode. It runs in ActivitySim's environment.

    python activitysim_model.py FOLDER

FOLDER has `configs/` and `data/`. For each row of `data/trips.csv`, this writes to `found.csv` the
skims that `configs/mode_choice.csv` names, and the chance of transit against a walk of 40 minutes.
"""

import sys
from pathlib import Path

import activitysim.abm.tables  # noqa: F401
import pandas as pd
from activitysim.core import logit, workflow

folder = Path(sys.argv[1])
state = workflow.State.make_default(folder)
trips = pd.read_csv(folder / "data" / "trips.csv")
if state.settings.sharrow:  # it counts zones from 0
    numbers = pd.Index(state.get_dataframe("land_use")["_original_zone_id"])
    trips[["origin", "destination"]] = trips[["origin", "destination"]].map(numbers.get_loc)

skims = state.get_injectable("network_los").get_default_skim_dict()
if "period" in trips:
    of_trips = skims.wrap_3d("origin", "destination", "period")
else:
    of_trips = skims.wrap("origin", "destination")
of_trips.set_df(trips)
names = pd.read_csv(folder / "configs" / "mode_choice.csv")["skim"]
found = pd.DataFrame({name: of_trips[name] for name in names})

utilities = pd.DataFrame({"transit": -0.1 * found["cost_min"], "walk": -0.1 * 40})
found["by_transit"] = logit.utils_to_probs(state, utilities)["transit"]
found.to_csv(folder / "found.csv", index=False)
