"""The `time` section, and the steps that times stand for."""

import math
from typing import Literal, Self

from pydantic import model_validator

from zoi_rs.scenario.limits import MAX_STEPS
from zoi_rs.scenario.sections.fields import NonNegative, Positive, Section, refusal


def whole_steps(duration: float, step: float) -> int | None:
    """Return how many steps make `duration`, or None if no whole number does."""
    steps = duration / step
    is_whole = math.isfinite(steps) and math.isclose(steps, round(steps), abs_tol=1e-9)
    return round(steps) if is_whole else None


class Time(Section):
    """Stand age, in `units.time`."""

    start: NonNegative = 0.0
    """Age at the first record."""
    step: Positive
    end: NonNegative
    record_every: Positive
    """A whole number of steps. The last step is recorded too."""
    method: Literal["euler", "rk4", "random_sequential"] = "euler"

    @model_validator(mode="after")
    def _falls_on_steps(self) -> Self:
        if self.end < self.start:
            raise refusal("end", f"{self.end:g} is before time.start, {self.start:g}.")
        if (steps := (self.end - self.start) / self.step) > MAX_STEPS:
            raise ValueError(
                f"the run would take {steps:.3g} steps; the limit is {MAX_STEPS:,}. "
                "Raise time.step or lower time.end."
            )
        if self.step < 1e-9 * self.end:
            raise refusal("step", "is too small to tell times apart. Lower time.start.")
        step_at(self, self.end, "end")
        if not whole_steps(self.record_every, self.step):
            nearest = max(1, round(min(self.record_every / self.step, MAX_STEPS))) * self.step
            raise refusal(
                "record_every",
                f"{self.record_every:g} is not a whole number of steps of {self.step:g}. "
                f"Use {nearest:.12g}, or change time.step.",
            )
        return self


def step_at(clock: Time, time: float, key: str) -> int:
    """Return the step that ends at `time`, or refuse the setting `key` that asks for it."""
    slack = 1e-9 * clock.step
    if not clock.start - slack <= time <= clock.end + slack:
        raise refusal(
            key,
            f"{time:g} is outside the run, {clock.start:g} to {clock.end:g}. "
            "Remove it, or change time.end.",
        )
    step = whole_steps(time - clock.start, clock.step)
    if step is None:
        below = clock.start + (time - clock.start) // clock.step * clock.step
        raise refusal(
            key,
            f"{time:g} does not fall on a step of {clock.step:g}. "
            f"Use {below:.12g} or {below + clock.step:.12g}, or change time.step.",
        )
    return step
