from cargouav_planner import Planner
from cargouav_planner.radio import cache


def test_maps_are_reused_and_the_cache_is_bounded(town, monkeypatch):
    cache.MAPS.clear()
    tasks = []
    planner = Planner(town, progress=lambda task, done, total: tasks.append(task))
    whole = planner.coverage()
    assert "coverage" in tasks
    tasks.clear()
    assert planner.plan().ok
    assert tasks == []
    monkeypatch.setattr(cache, "CACHE_BYTES", 3 * 8 * whole.serving.size)
    for altitude_m in range(60, 70):
        Planner(town.replace({"mission.altitude_m": altitude_m})).coverage()
        assert cache.MAPS.nbytes <= cache.CACHE_BYTES


def test_maps_of_past_missions_do_not_pile_up(town):
    def is_computed(place):
        tasks = []
        area = {"x_min_m": 200 * place, "x_max_m": 200 * (place + 1), "y_min_m": 0, "y_max_m": 200}
        scenario = town.replace({"area": area})
        Planner(scenario, progress=lambda task, done, total: tasks.append(task)).coverage()
        return "coverage" in tasks

    cache.MAPS.clear()
    assert is_computed(0)
    for place in range(1, 10):
        assert is_computed(place)
        assert not is_computed(0)  # the one in use stays
    assert [is_computed(place) for place in (9, 8, 7, 6)] == [False, False, False, True]
