"""The instance, its full evaluation and its linear model."""

import attrs
import numpy as np

import metaro
from metaro_mmkp._moves import Load, Replace, ReplaceTwo
from metaro_mmkp._reader import read_instance
from metaro_mmkp._relaxation import lagrangian_prices, spread_of

_STIFFNESS = 0.02  # the rise in a price for each item's worth of overload


def _floats(values):
    return np.array(values, np.float64, order="C")


def _whole(values):
    """Running totals of whole numbers never drift, so the line of feasibility stays sharp."""
    numbers = _floats(values)
    if not (np.abs(numbers) < 1e12).all() or (numbers % 1).any():
        raise metaro.InputError("weights and capacities must be whole and below 1e12: scale them.")
    return numbers.astype(np.int64)


@metaro.compiled
@attrs.frozen(eq=False, slots=False)
class Knapsack(metaro.Problem):
    """One item from each group, for the most value within every capacity.

    The arrays are `values[group, item]`, `weights[group, item, resource]` and
    `capacities[resource]`. A solution gives each group's item, from 0.
    """

    name = "mmkp"
    objective_name = "value"
    sense = "max"

    values: np.ndarray = attrs.field(converter=_floats)
    weights: np.ndarray = attrs.field(converter=_whole)
    capacities: np.ndarray = attrs.field(converter=_whole)

    def __attrs_post_init__(self):
        shape = self.values.shape + self.capacities.shape
        if self.values.ndim != 2 or self.weights.ndim != 3 or self.weights.shape != shape:
            raise metaro.InputError("weights needs one number for each group, item and resource.")
        if not np.isfinite(self.values).all():
            raise metaro.InputError("values must be finite numbers.")

    @classmethod
    def read(cls, path):
        return cls(*read_instance(path))

    @property
    def representation(self):
        groups, items = self.values.shape
        return metaro.Choice([items] * groups)

    def objective(self, solution):
        total = 0.0
        for group in range(len(solution)):
            total += self.values[group, solution[group]]
        return total

    def violation(self, solution):
        excess = 0
        for resource in range(len(self.capacities)):
            excess += max(self.overload(solution, resource), 0)
        return excess

    def overload(self, solution, resource):
        """The use of a resource less its capacity."""
        total = -self.capacities[resource]
        for group in range(len(solution)):
            total += self.weights[group, solution[group], resource]
        return total

    def linear_model(self):
        limits = [
            metaro.Constraint(self.weights[:, :, resource].ravel(), upper=capacity)
            for resource, capacity in enumerate(self.capacities)
        ]
        return metaro.LinearModel.choice(self.representation.sizes, self.values, limits)

    # The part above is enough for every solver. The rest makes searches fast.

    def prices(self):
        """They are worked out once, unless the time limit has cut that short."""
        prices = vars(self).get("_prices")
        if prices is None:
            prices = lagrangian_prices(self.values, self.weights, self.capacities)
            if metaro.seconds_left() > 0:
                vars(self)["_prices"] = prices
        return prices

    def net_values(self):
        """Each item's value less the price of its weights."""
        return self.values - self.weights @ self.prices()

    def construct(self, rng):
        best = self.net_values().argmax(axis=1)
        used = self.weights[np.arange(len(best)), best].sum(axis=0)
        if metaro.seconds_left() == 0 and (used > self.capacities).any():
            # No search follows that could mend it, so take each group's lightest item.
            return (self.weights @ (1 / np.maximum(self.capacities, 1))).argmin(axis=1)
        return best

    def new_state(self, solution):
        prices = self.prices()
        stiffness = _STIFFNESS * prices / spread_of(self.weights)
        return Load(solution, np.zeros_like(self.capacities), prices, stiffness)

    def neighbourhoods(self):
        return {"replace": Replace(), "replace-two": ReplaceTwo()}

    @classmethod
    def presets(cls):
        # Few knapsacks near the start are feasible, so the annealing begins hotter than usual.
        auto = metaro.Chain("sa:initial_acceptance=0.5", "fix-and-optimise", shares=(1, 3))
        return {"auto": lambda problem: auto}

    def table(self, solution):
        chosen = enumerate(solution.tolist())
        rows = [(group, item, float(self.values[group, item])) for group, item in chosen]
        return metaro.Table(("group", "item", "value"), rows)
