"""Algorithm 5, the method of successive averages."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count

from distsb._settings.model import Step
from distsb.reference._availability import Availability
from distsb.reference._choices import Strategy, average
from distsb.reference._costs_to_go import LabelMethod
from distsb.reference._journeys import BestResponse, Journey, best_response, journeys
from distsb.reference._model import Group, Model
from distsb.reference._network_loading import Loading, load


@dataclass(frozen=True)
class Iterate:
    """A strategy, its loading, and how far the two are from an equilibrium."""

    strategy: Strategy
    loading: Loading
    journeys: Mapping[Group, Journey]
    best_cost_s: Mapping[Group, float]

    @property
    def gap(self) -> float:
        """Equation 16, weighted by flow."""
        loaded = sum(group.riders * journey.cost_s for group, journey in self.journeys.items())
        best = sum(group.riders * cost_s for group, cost_s in self.best_cost_s.items())
        return max(0.0, loaded / best - 1) if best > 0 else 0.0


def iterates(model: Model, step: Step, method: LabelMethod) -> Iterator[Iterate]:
    """The loop, without end. The caller decides when the gap is small enough."""
    availability = Availability(model)
    response = best_response(model, availability, method)
    responses: list[tuple[Strategy, float]] = []
    for k in count():
        alpha = 1 / (k + 1) if step is Step.paper else 2 / (k + 2)
        # Line 8, which the paper misprints: P̂ ← (1 − α) P̂ + α P, and likewise R̂.
        responses = [(earlier, (1 - alpha) * weight) for earlier, weight in responses]
        responses.append((response.strategy, alpha))
        strategy = average(responses)

        loading = load(model, strategy, availability)
        availability = loading.availability
        response = best_response(model, availability, method)
        yield measure(model, strategy, loading, response)


def measure(model: Model, strategy: Strategy, loading: Loading, response: BestResponse) -> Iterate:
    """Set a loaded strategy beside the best response to its own loading."""
    loaded = journeys(model, strategy, loading.availability)
    # Routes are chosen without regard to arrival penalties, so a slower strategy can beat the
    # best response by arriving less early. Its riders then have nothing to gain.
    best_cost_s = {group: min(response.cost_s[group], loaded[group].cost_s) for group in loaded}
    return Iterate(strategy, loading, loaded, best_cost_s)
