from pathlib import Path

import pytest

# Four cheap hours. Side by side the jobs cost 140 and draw 350 kW; in turn, the smaller costs 120 more.
PLANT = """timezone: Europe/Berlin
start: 2024-10-07 06:00
end: 2024-10-07 18:00
start_step: 60
jobs: jobs.csv
machines:
  - &kiln {id: Kiln 1.5, capacity: 1, power: 200}
  - {<<: *kiln, id: "007", power: 150}
tariff: {unit: EUR/kWh, bands: [{price: 0.3}, {price: 0.1, hours: 11:00-15:00}]}
"""


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.yaml").write_text(PLANT, encoding="utf-8")
    Path("jobs.csv").write_text("id,duration (h),allowed machines\nA,4,Kiln 1.5\nB,4,007\n", encoding="utf-8")
    Path("any.csv").write_text("id,duration (h)\nA,4\nB,4\n", encoding="utf-8")
