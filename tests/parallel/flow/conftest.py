import pytest

from tsched.plant.auto import engine


@pytest.fixture(autouse=True)
def small_plants_reach_the_flow_engine(monkeypatch):
    monkeypatch.setattr(engine, "solves_at_once", lambda instance: False)
