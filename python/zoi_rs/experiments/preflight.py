"""Check a scenario's experiments without running them."""

from zoi_rs.experiments.calibration.targets import plan_calibration
from zoi_rs.experiments.design.plan import plan_sweep
from zoi_rs.scenario import Scenario


def check_experiments(scenario: Scenario) -> list[str]:
    """Check every point of any sweep and calibration, and return what is worth a note."""
    if scenario.seed is None:
        scenario = scenario.replace({"seed": 0})
    plans = [plan_sweep(scenario, threads=1)] if scenario.sweep else []
    if scenario.calibration:
        plans.append(plan_calibration(scenario, threads=1))
    return [note for plan in plans for note in plan.notes]
