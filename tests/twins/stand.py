"""A whole run of a given stand, one plain step after another."""

import numpy as np
from scipy import stats

from twins import chords, shares
from twins.generator import pick_order, picks

CAUSES = ("contact", "suppression", "negative_growth", "shrinkage", "background", "thinning")
ALIVE = -1


def statistics(size, crown, area):
    count = len(size)
    always = {"count": count, "density": count / area, "cover": np.pi * (crown**2).sum() / area}
    if not count:
        return always
    mean = size.mean()
    return always | {
        "mean_size": mean,
        "gini": abs(size[:, None] - size).sum() / (2 * count**2 * mean),
        "cv": size.std() / mean,
        "skewness": stats.skew(size) if np.ptp(size) else np.nan,
        "effective_number": size.sum() ** 2 / (size**2).sum(),
        "effective_mean_size": (size**2).sum() / size.sum(),
    }


class Stand:
    """The plants of a scenario with a stem map. No two may tie in a contact or a thinning.

    `ground` has a level for each plant, `weather` one for each step, and `factors` the random
    growth factor of each step and plant.
    """

    def __init__(self, scenario, replicate=0, ground=1.0, weather=1.0, factors=None):
        self.scenario, self.replicate = scenario, replicate
        stems, plot, time = scenario.placement.values, scenario.plot, scenario.time
        self.x, self.y = np.array(stems.x) - plot.origin[0], np.array(stems.y) - plot.origin[1]
        self.size = np.array(stems.size)
        self.torus = (plot.width, plot.height) if plot.boundary == "torus" else None
        self.steps, count = round((time.end - time.start) / time.step), len(self.size)
        self.ground = np.broadcast_to(ground, count)
        self.weather = np.broadcast_to(weather, self.steps)
        factors = scenario.variation.boost if factors is None else factors
        self.factors = np.broadcast_to(factors, (self.steps, count))
        self.cause, self.death_step = np.full(count, ALIVE), np.full(count, np.nan)
        self.step = 0

    @property
    def living(self):
        return np.flatnonzero(self.cause == ALIVE)

    def crown(self, size):
        return self.scenario.geometry.coefficient * size**self.scenario.geometry.exponent

    def radius(self, size):
        return self.scenario.geometry.zoi_scale * self.crown(size)

    def shares(self, present, size, plants=None):
        """Shares among the plants `present` at these sizes: all, or those at positions `plants`."""
        rule, x, y = self.scenario.competition, self.x[present], self.y[present]
        radius, where = self.radius(size), {"torus": self.torus, "plants": plants}
        weight = np.pi * radius**2 if getattr(rule, "weight", None) == "area" else size
        match rule.kind:
            case "vag":
                return shares.vag(x, y, radius, weight, rule.asymmetry, rule.grid, **where)
            case "exact":
                return chords.exact(x, y, radius, weight, rule.asymmetry, **where)
            case "pairwise":
                return shares.pairwise(x, y, radius, weight, rule.asymmetry, **where)
            case "fon":
                crown = self.crown(size)
                return shares.fon(x, y, crown, radius, rule.min_intensity, rule.grid, **where)
            case "kernel":
                return shares.kernel(x, y, size, rule.shape, rule.alpha, rule.k1, rule.k2, **where)
            case "mean_field":
                area = self.scenario.plot.area
                every = shares.mean_field(radius, area, rule.crowding, rule.asymmetry)
            case "saturation":
                every = shares.saturation(size, rule.capacity, rule.shape)
            case "none":
                every = np.ones(len(size))
        return every if plants is None else every[plants]

    def rates(self, plants, size, share):
        rule, share = (
            self.scenario.growth,
            share * self.ground[plants] * self.weather[self.step - 1],
        )
        match rule.kind:
            case "richards":
                room = 1 - (size / rule.max_size) ** rule.shape
                return size * room * rule.rate * share / rule.period
            case "metabolic":
                return rule.gain * size**0.75 * share - rule.maintenance * size
            case "exponential":
                return rule.rate * share * size
            case "area_limited":
                upkeep = self.radius(rule.max_size) ** 2 * (size / rule.max_size) ** 2
                return rule.rate * np.pi * (self.radius(size) ** 2 * share - upkeep)
            case "power":
                return rule.rate * ((size + 1) ** rule.asymmetry - 1) * share

    def _kill(self, plants, cause):
        plants = plants[self.cause[plants] == ALIVE]
        self.cause[plants], self.death_step[plants] = CAUSES.index(cause), self.step

    def _settle(self, plants, share, rate, grown):
        mortality = self.scenario.mortality
        if mortality.min_share:
            self._kill(plants[share < mortality.min_share], "suppression")
        if mortality.negative_growth:
            self._kill(plants[rate < 0], "negative_growth")
        self._kill(plants[grown <= 0], "shrinkage")
        self.size[plants] = np.where(self.cause[plants] == ALIVE, grown, self.size[plants])

    def _grow_together(self):
        plants, time = self.living, self.scenario.time
        size, h = self.size[plants], time.step * self.factors[self.step - 1, plants]
        share = self.shares(plants, size)
        rate = k1 = self.rates(plants, size, share)
        if time.method == "rk4":

            def slope(trial):
                return self.rates(plants, trial, self.shares(plants, trial))

            k2 = slope(size + h / 2 * k1)
            k3 = slope(size + h / 2 * k2)
            rate = (k1 + 2 * k2 + 2 * k3 + slope(size + h * k3)) / 6
        self._settle(plants, share, k1, size + h * rate)

    def _grow_one_by_one(self):
        plot, plants = self.scenario.plot, self.living
        plants = plants[pick_order(self.x[plants], self.y[plants], max(plot.width, plot.height))]
        for pick in picks(self.scenario.seed, self.replicate, self.step, len(plants)):
            plant, present = plants[[pick]], self.living
            if self.cause[plant] == ALIVE:
                share = self.shares(present, self.size[present], np.searchsorted(present, plant))
                rate = self.rates(plant, self.size[plant], share)
                h = self.scenario.time.step * self.factors[self.step - 1, plant]
                self._settle(plant, share, rate, self.size[plant] + h * rate)

    def _clear_contacts(self):
        crown, kept = self.crown(self.size), []
        apart = shares.distances(self.x, self.y, self.x, self.y, self.torus)
        for plant in self.living[np.argsort(-self.size[self.living])]:
            if (apart[plant, kept] < crown[plant] + crown[kept]).any():
                self._kill(np.array([plant]), "contact")
            else:
                kept.append(plant)

    def _thin(self, thinning):
        order = self.living[np.argsort(self.size[self.living])]
        order = {"below": order, "above": order[::-1]}[thinning.kind]
        if thinning.fraction is None:
            removals = len(order) - int(thinning.density * self.scenario.plot.area + 0.5)
        else:
            removals = int(thinning.fraction * len(order) + 0.5)
        self._kill(order[: max(removals, 0)], "thinning")

    def run(self):
        """Yield the sizes of the living at the start and after each step."""
        scenario, time = self.scenario, self.scenario.time
        for self.step in range(self.steps + 1):  # noqa: B020
            if self.step and len(self.living):
                sequential = time.method == "random_sequential"
                self._grow_one_by_one() if sequential else self._grow_together()
            if scenario.mortality.contact:
                self._clear_contacts()
            for thinning in scenario.management.thinnings:
                if np.isclose(thinning.time, time.start + self.step * time.step):
                    self._thin(thinning)
            yield self.size[self.living]
