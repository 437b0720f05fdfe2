import pytest

from tsched.plant.auto import undated


@pytest.fixture(autouse=True)
def small_plants_reach_the_flow_engine(monkeypatch):
    monkeypatch.setattr(undated, "solves_at_once", lambda instance: False)
