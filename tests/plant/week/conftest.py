from pathlib import Path

import pytest

PLANT = """goal: cheapest
timezone: Europe/Berlin
start: 2024-10-07 06:00
end: 2024-10-08 22:00
jobs: jobs.csv
shifts: [06:00-22:00]
machines:
  - {id: K1, capacity: 10, power: 100}
  - {id: K2, capacity: 10, power: 100}
tariff: {unit: EUR/kWh, bands: [{price: 0.2}]}
"""
JOBS = "id,duration,size,family\nA,120,10,X\nB,120,10,X\nC,120,5,Y\nD,120,5,Y\nE,120,10,X\n"


class Shop:
    """Two like kilns at a flat price, where every plan of full batches costs the same."""

    plant, jobs = PLANT, JOBS
    monday = (
        "job,machine,start\nA,K1,2024-10-07 06:00\nB,K1,2024-10-07 09:00\n"
        "C,K2,2024-10-07 13:00\nD,K2,2024-10-07 13:00\nE,K1,2024-10-08 15:00\n"
    )

    @staticmethod
    def write(**files):
        for name, content in files.items():
            Path(f"{name}.{'yaml' if name == 'plant' else 'csv'}").write_text(content, encoding="utf-8")


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Shop.write(plant=PLANT, jobs=JOBS, monday=Shop.monday)
    return Shop()
