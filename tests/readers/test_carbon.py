"""`tariff.carbon`: a number or a file."""

import pytest

import tsched
from tsched import InputError

PLANT = """timezone: Europe/Berlin
start: 2024-10-07 06:00
end: 2024-10-07 08:00
jobs: jobs.csv
machines: [{id: K, capacity: 1, power: 100}]
tariff: {unit: EUR/kWh, bands: [{price: 0.3}], carbon: CARBON}
"""


@pytest.fixture
def read(tmp_path):
    def periods(carbon, heading="", rows=("400", "250")):
        (tmp_path / "jobs.csv").write_text("id,duration (h)\nA,1\n")
        (tmp_path / "plant.yaml").write_text(PLANT.replace("CARBON", carbon), encoding="utf-8")
        lines = (f"2024-10-07T{6 + hour:02}:00+02:00,{row}\n" for hour, row in enumerate(rows))
        (tmp_path / "grid.csv").write_text(f"time,{heading}\n{''.join(lines)}", encoding="utf-8")
        return [(each.duration, each.carbon) for each in tsched.load(tmp_path / "plant.yaml").periods]

    return periods


@pytest.mark.parametrize("written", ["380 g/kWh", "0.38 kg/kWh", "380 kg/MWh", "380 gCO₂eq/kWh", "380", "0.38"])
def test_a_number_holds_at_all_times(read, written):
    assert read(written) == [(120, 0.38)]


def test_a_number_that_fits_both_units_is_asked_about(read):
    with pytest.raises(InputError) as raised:
        read("1")
    assert [choice.value for choice in raised.value.questions[0].choices] == ["1 g/kWh", "1 kg/kWh"]


@pytest.mark.parametrize(
    ("carbon", "heading", "rows"),
    [
        ("grid.csv", "Carbon intensity gCO₂eq/kWh,Low carbon percentage", ("400,31", "250,55")),
        ("grid.csv", "value", ("0.4", "0.25")),
        ("{file: grid.csv, column: b, unit: t/MWh}", "a,b", ("7,0.4", "8,0.25")),
    ],
)
def test_a_file_splits_the_periods(read, carbon, heading, rows):
    assert read(carbon, heading, rows) == [(60, 0.4), (60, 0.25)]


@pytest.mark.parametrize(
    ("carbon", "heading", "rows", "told"),
    [
        ("-3 g/kWh", "co2", (), "below 0"),
        ("much", "co2", (), "no amount that we know"),
        ("grid.csv", "co2", ("400", "-1"), "below 0"),
        ("grid.csv", "co2", ("400", "", "300"), "no carbon value from"),
        ("grid.csv", "co2", ("2", "3"), "nothing gives the unit"),
        ("grid.csv", "co2 direct,co2 life cycle", ("400,450", "250,280"), "which column holds the carbon"),
        ("{file: grid.csv, unit: kg/kWh}", "co2 g/kWh", ("400", "250"), "contradicts"),
    ],
)
def test_what_is_unclear_is_refused(read, carbon, heading, rows, told):
    with pytest.raises(InputError, match=told):
        read(carbon, heading, rows)
