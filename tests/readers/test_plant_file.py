import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import tsched
from tests.readers.plants import answered, by_minute, load, questions, refusal, write
from tsched.readers.starter import write_starter

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
PEAK = "{unit: ct/kWh, bands: [{price: 10}, {price: 30, hours: 08:00-12:00}]}"


def periods(records):
    return [(period.duration, pytest.approx(period.price), period.closed) for period in records]


def test_shifts_become_periods_at_their_mean_price(tmp_path):
    instance = load(
        tmp_path, problem="onoff", tariff=PEAK, start="2024-10-07 07:00", shifts="[06:00-14:00, 14:00-22:00]"
    )
    assert periods(instance.periods) == [(420, (3 * 0.1 + 4 * 0.3) / 7, False), (480, 0.1, False), (480, 0.1, True)]
    assert periods(instance.billed_periods) == [(60, 0.1, False), (240, 0.3, False), (1080, 0.1, False)]


def test_shifts_become_closed_windows(tmp_path):
    machines = (
        "[{id: A, capacity: 1, power: 1, closed: [[2024-10-11 13:00, 2024-10-11 15:00], [2024-01-01, 2024-01-02]]}]"
    )
    keys = {"start": "2024-10-11 00:00", "end": "2024-10-13 00:00", "workdays": "Monday-Friday"}
    instance = load(tmp_path, machines=machines, shifts="[22:00-06:00, 6am - 2pm]", **keys)
    assert instance.machines[0].closed == ((780, 1320), (1800, 2880))


def test_workdays_alone_close_whole_days(tmp_path):
    instance = load(tmp_path, workdays="[tue]")
    assert instance.machines[0].closed == ((0, 1080),)


@pytest.mark.parametrize(("day", "minutes"), [("2024-10-26", 540), ("2024-03-30", 420)])
def test_a_night_shift_follows_the_clock(tmp_path, day, minutes):
    end = datetime.fromisoformat(day) + timedelta(hours=30)
    instance = load(tmp_path, problem="single", start=f"{day} 22:00", end=end, shifts="[22:00-06:00]")
    assert [period.duration for period in instance.periods] == [minutes]


MAY_DAY = {"start": "2025-04-30 00:00", "end": "2025-05-03 00:00", "shifts": "[22:00-06:00]"}
NIGHTS = ((360, 1320), (1800, 2760), (3240, 4200))


@pytest.mark.parametrize("holidays", ["DE-BY", "[2025-05-01]", "2025-05-01"])
def test_no_shift_begins_on_a_holiday(tmp_path, holidays):
    assert load(tmp_path, holidays=holidays, **MAY_DAY).machines[0].closed == ((360, 1320), (1800, 4200))
    assert load(tmp_path, holidays="None", **MAY_DAY).machines[0].closed == NIGHTS


def test_a_works_holiday_may_last_for_weeks(tmp_path):
    days = ", ".join(str(datetime(2025, 5, 1).date() + timedelta(day)) for day in range(30))
    assert load(tmp_path, holidays=f"[{days}]", **MAY_DAY).machines[0].closed == ((360, 1320), (1800, 4320))


def test_a_tariffs_holiday_on_a_working_day_is_asked_about(tmp_path):
    keys = MAY_DAY | {"tariff": "{unit: EUR/kWh, holidays: DE, bands: [{price: 1}]}"}
    assert load(tmp_path, **keys).machines[0].closed == NIGHTS
    assert load(tmp_path, workdays="[wed, fri]", **keys).machines[0].closed == ((0, 1320), (1800, 4200))
    (question,) = questions(path := write(tmp_path, workdays="mon-fri", **keys))
    closed = [tsched.load(answered(path, choice)).machines[0].closed for choice in question.choices]
    assert closed == [((360, 1320), (1800, 4200)), NIGHTS]


def test_parallel_takes_shifts_that_leave_no_gap(tmp_path):
    assert load(tmp_path, problem="parallel", shifts="[06:00-18:00, 18:00-06:00]").machines[0].closed == ()


@pytest.mark.parametrize("seed", range(25))
def test_bands_match_a_minute_by_minute_reading(tmp_path, seed):
    rng = random.Random(seed)
    zone = ZoneInfo(rng.choice(["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"]))
    start = datetime.fromisoformat(rng.choice(["2024-03-30", "2024-10-26", "2024-04-06", "2024-09-07"])).replace(
        tzinfo=UTC
    )
    holiday = start.date() + timedelta(days=2)
    bands = [
        (price, rng.randrange(96) * 15, rng.randrange(96) * 15, rng.sample(range(7), 4), rng.sample(range(1, 13), 9))
        for price in range(2, 8)
    ]

    def price(moment):
        minute, weekday = moment.hour * 60 + moment.minute, 6 if moment.date() == holiday else moment.weekday()
        inside = [
            value
            for value, a, b, days, months in bands
            if (a <= minute < b if a < b else minute >= a or minute < b) and weekday in days and moment.month in months
        ]
        return inside[-1] if inside else 1

    written = ", ".join(
        f"{{price: {p}, hours: {a // 60}:{a % 60:02}-{b // 60}:{b % 60:02}, "
        f"days: {[DAYS[d] for d in days]}, months: {m}}}"
        for p, a, b, days, m in bands
    )
    tariff = f"{{unit: EUR/kWh, holidays: [{holiday}], bands: [{{price: 1}}, {written}]}}"
    instance = load(tmp_path, timezone=zone, start=start, end=start + timedelta(days=3), tariff=tariff)
    assert by_minute(instance).tolist() == [price((start + timedelta(minutes=m)).astimezone(zone)) for m in range(4320)]


@pytest.mark.parametrize(("code", "day", "price"), [("NO", "05-17", 1), ("DE", "11-01", 2), ("de-by", "11-01", 1)])
def test_a_country_code_brings_its_holidays(tmp_path, code, day, price):
    tariff = f"{{unit: EUR/kWh, holidays: {code}, bands: [{{price: 1}}, {{price: 2, days: weekdays}}]}}"
    assert load(tmp_path, tariff=tariff, start=f"2024-{day} 06:00", end=f"2024-{day} 07:00").prices.tolist() == [price]


def test_values_stay_as_typed(tmp_path):
    machines = "\n  - &k\n    ID: 010\n    capacity: 2,5\n    power: 0.09 MW\n"
    machines += "  - {<<: *k, ID: '${oc.env:HOME}', idle power: 1e1}"
    instance = load(tmp_path, machines=machines, timezone="europe/berlin")
    assert instance.machines == (
        tsched.Machine("010", 2.5, 90),
        tsched.Machine("${oc.env:HOME}", 2.5, 90, idle_power=10),
    )
    assert instance.timezone == "Europe/Berlin"


def test_one_clear_date_settles_the_others(tmp_path):
    assert load(tmp_path, start="07/10/2024 06:00", end="14/10/2024 06:00").horizon == 7 * 1440


def test_overrides_count_from_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "plant").mkdir()
    (tmp_path / "Aufträge [1],neu.csv").write_text("id,duration\nX,11\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    path = write(tmp_path / "plant", jobs=None)
    instance = tsched.load(path, jobs="Aufträge [1],neu.csv", start="2024-10-07T10:00", problem="parallel")
    assert (instance.jobs[0].id, instance.horizon, instance.problem) == ("X", 1200, "parallel")


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"timezon": "UTC", "timezone": None}, "Did you mean 'timezone'"),
        ({"timezone": "Berlin"}, "Europe/Berlin"),
        ({"timezone": None}, "'timezone' is missing"),
        ({"problem": "plnt"}, "Did you mean 'plant'"),
        ({"problem": "single"}, "there are no shifts"),
        ({"problem": "single", "shifts": "[06:00-15:00, 14:00-22:00]"}, "overlap at 2024-10-07 14:00"),
        ({"problem": "parallel", "shifts": "[06:00-14:00]"}, "no closed time"),
        ({"shifts": "[early]"}, "shifts: 'early'"),
        ({"workdays": "[1, 2]"}, "no day of the week"),
        ({"end": "2024-10-07 06:00"}, "not after start"),
        ({"end": None}, "needs its end"),
        ({"start": "2024-03-31 02:30"}, "does not exist"),
        ({"end": "2024-10-27 02:30"}, "2024-10-27 02:30+02:00 or 2024-10-27 02:30+01:00"),
        ({"start": "07/10/2024 06:00"}, "ambiguous"),
        ({"jobs": "missing.csv"}, "missing.csv: there is no such file"),
        ({"jobs": "."}, "a folder"),
        ({"machines": "[]"}, "machines"),
        ({"machines": "[{id: K, capacty: 1, power: 1}]"}, "entry 1: the key 'capacty' is unknown. Did you mean"),
        ({"machines": "[{id: K, capacity: 1, power: -1}]"}, "power: this is -1"),
        ({"machines": "[{id: K, capacity: 2,5, power: 1}]"}, "write 7.5, not 7,5"),
        ({"machines": "[{id: K, capacity: 1, power: 1, power: 2}]"}, "line 5: the key 'power' is given twice"),
        ({"machines": "[{id: K, capacity: 1, power: 1, closed: [[2024-10-07 09:00]]}]"}, "no window"),
        ({"machines": "[{id: K"}, "not valid YAML"),
        ({"machines": "!!python/object/apply:os.getcwd []"}, "tag"),
        ({"tariff": "{bands: [{price: 1}]}"}, "unit"),
        ({"tariff": "{unit: EUR/kWh}"}, "either file"),
        ({"tariff": "{unit: EUR/kWh, currency: USD, bands: [{price: 1}]}"}, "contradicts"),
        ({"tariff": "{unit: EUR/kWh, bands: [{price: 1, hours: 06:00-22:00}]}"}, "no band covers 2024-10-07 22:00"),
        ({"tariff": "{unit: EUR/kWh, bands: [{price: 1, months: [13]}]}"}, "no month"),
        ({"tariff": "{unit: EUR/kWh, holidays: XQ, bands: [{price: 1}]}"}, "no country's code"),
        ({"tariff": "'none*.csv'"}, "no file matches"),
    ],
)
def test_refusal_names_the_cause(tmp_path, keys, says):
    assert says in refusal(load, tmp_path, **keys)


def machine(keys):
    return {"machines": f"[{{id: A, capacity: 1, power: 1}}, {{id: B, capacity: 1, power: 1, {keys}}}]"}


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"timezone": "Berlin"}, "timezone"),
        ({"problem": "plnt"}, "problem"),
        ({"problem": "single"}, "shifts"),
        ({"goal": "cheap"}, "goal"),
        ({"end": "2024-10-07 06:00"}, "end"),
        ({"start": "soon"}, "start"),
        ({"shifts": "[06:00-14:00, late]"}, "shifts 1"),
        ({"holidays": "XQ"}, "holidays"),
        ({"late": "{fee: -1}"}, "late fee"),
        ({"jobs": "missing.csv"}, "jobs"),
        ({"jobs": "{file: jobs.csv, hours_per_day: 30}"}, "jobs hours_per_day"),
        ({"jobs": "{file: jobs.csv, columns: {due: Termin}}"}, "jobs columns due"),
        ({"jobs": "{file: jobs.csv, merged: {size: all}}"}, "jobs merged size"),
        ({"jobs": "{file: jobs.csv, where: {Hall: 1}}"}, "jobs where Hall"),
        ({"machines": "[]"}, "machines"),
        ({"machines": "[{id: A, capacity: 1, power: 1}, {id: A, capacity: 1, power: 1}]"}, "machines 1 id"),
        ({"machines": "[{id: A, capacity: 0, power: 1}]"}, "machines 0 capacity"),
        (machine("idle_power: -1"), "machines 1 idle_power"),
        (machine("sped: 2"), "machines 1 sped"),
        (machine("heating: [{duration: 1, power: 1}, {duration: 1, power: -1}]"), "machines 1 heating 1 power"),
        (machine("programmes: {Hot: {power: -1}}"), "machines 1 programmes Hot power"),
        (machine("setups: [{from: a, to: b, cost: -1}]"), "machines 1 setups 0 cost"),
        (machine("closed: [[2024-10-07 09:00, 2024-10-07 08:00]]"), "machines 1 closed 0 1"),
        (machine("staff: timer") | {"problem": "onoff", "shifts": "[06:00-14:00]"}, "machines 1 staff"),
    ],
)
def test_a_fault_has_its_key(tmp_path, keys, key):
    with pytest.raises(tsched.InputError) as caught:
        load(tmp_path, **keys)
    assert [" ".join(map(str, fault.key)) for fault in caught.value.faults] == [key]


def test_several_faults_come_at_once(tmp_path):
    message = refusal(load, tmp_path, shfts="[]", start="soon", machines="[{id: K, capacity: x, power: y}]")
    assert len(message.splitlines()) == 4
    assert all(line.startswith(str(tmp_path / "plant.yaml")) for line in message.splitlines())


def test_the_starter_loads_and_can_be_planned(tmp_path):
    instance = tsched.load(write_starter(tmp_path / "new")[0])
    assert len(instance.jobs) == 26
    assert tsched.Registry(installed=False).problems["plant"].obstacle(instance) is None


def test_the_starters_contract_works_when_uncommented(tmp_path):
    path = write_starter(tmp_path)[0]
    head, _, rest = path.read_text(encoding="utf-8").partition("\ntariff:")
    path.write_text(head + rest[rest.index("\n# tariff:") :].replace("\n# ", "\n"), encoding="utf-8")
    assert set(tsched.load(path).prices) == {0.175, 0.26}


def test_the_starter_overwrites_nothing(tmp_path):
    (tmp_path / "jobs.csv").write_bytes(b"mine")
    assert "jobs.csv" in refusal(write_starter, tmp_path)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("jobs.csv", b"mine")]


@pytest.mark.parametrize(("end", "noted"), [("2024-10-09", True), ("09.10.2024", True), ("2024-10-09 00:00", False)])
def test_an_end_without_a_time_is_noted(tmp_path, end, noted):
    instance = load(tmp_path, end=end)
    assert instance.horizon == 42 * 60 and any("that day is not planned" in note for note in instance.notes) == noted
