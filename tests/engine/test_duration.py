import zoi_rs as zoi
from zoi_rs.simulation import duration

HUGE = {"model": "adler", "replicates": 2, "placement": {"count": 300_000}}


def test_pairs_follow_plants_steps_stages_and_replicates():
    time = {"step": 0.1, "end": 1, "record_every": 1}
    scenario = zoi.Scenario(**HUGE, time=time, output={"snapshots": [1]})
    assert duration.kernel_pairs(scenario.replace({"time.method": "rk4"})) == 9e10 * 41 * 2
    assert duration.kernel_pairs(scenario.replace({"time.method": "euler"})) == 9e10 * 11 * 2
    assert duration.kernel_pairs(scenario.replace({"competition.kind": "mean_field"})) == 0


def test_only_a_long_run_gets_an_estimate(monkeypatch):
    assert "days" in duration.duration_notes(1e9 / duration._seconds_per_pair() / 100, 1)[0]
    monkeypatch.setattr(duration, "_seconds_per_pair", lambda: 1e-9)
    assert duration.duration_notes(5e11, 1) == []
    assert "about 17 minutes on 1 thread," in duration.duration_notes(1e12, 0)[0]
    assert "about 29 days on 4 threads" in duration.duration_notes(1e16, 4)[0]
