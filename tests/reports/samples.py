"""Results that are made by a greedy rule and priced by the real checkers, so that no solver is needed."""

import random
from dataclasses import replace
from datetime import datetime

import tsched
from tsched import Baseline, Batch, CheckError, Instance, Job, Machine, Period, Point, Result, Schedule
from tsched.model.plans import EarlierPlan
from tsched.model.result import baseline_of
from tsched.plant.checker import PlantChecker
from tsched.registry import default_registry

AWKWARD = ["</script>", "=1+2", "[bold]${seed}", "<b>x</b>&amp;", "$a_{$", "<r>a&b</r>", "Öfen 炉", "007", "{{7*7}}"]


def greedy(instance, rng, delay):
    """Run each job alone and as early as it fits, but leave out a period with the chance `delay`."""
    edges, in_shifts = instance.edges.tolist(), instance.problem in ("single", "onoff")
    free, batches = [0] * len(instance.machines), []
    for job in sorted(range(len(instance.jobs)), key=lambda job: instance.deadlines[job]):
        place = rng.randrange(len(free))
        machine, start = instance.machines[place], max(free[place], instance.jobs[job].release)
        length = machine.whole_length(instance.jobs[job].duration)
        if instance.problem == "parallel":
            length = instance.jobs[job].duration / machine.speed
        period = sum(edge <= start for edge in edges)
        crosses = period < len(edges) and start + length > edges[period]
        if period < len(edges) and (rng.random() < delay or (in_shifts and crosses)):
            start = edges[period]
        for closed, opened in machine.closed:
            if start < opened and start + length > closed:
                start = opened
        batches.append(Batch([job], place, start, start + length))
        free[place] = start + length
    return Schedule.from_batches(batches, free_batching=True)


def points(instance, tries=30):
    """Return the valid ones of some greedy schedules."""
    check, rng = default_registry().problems[instance.problem].checker(instance), random.Random(0)
    found = []
    for attempt in range(tries):
        schedule = greedy(instance, rng, attempt / tries)
        try:
            score = check(schedule)
        except CheckError:
            continue
        used = len(set(schedule.machine.tolist()))
        found.append(
            Point(score.cost, score.second, float(schedule.end.max()), used, schedule, None, score.billed_cost)
        )
    return found


def result_of(instance, front, **fields):
    objective = default_registry().problems[instance.problem].objective
    known = {"status": "feasible", "complete": False, "stopped": "done", "selected": len(front) // 2}
    return Result(instance, "greedy", ("cost", objective), seconds=0.1, front=tuple(front), **known | fields)


def solved(instance, **fields):
    front = []
    for point in sorted(points(instance), key=lambda point: (point.second, point.cost)):
        if not front or point.cost < front[-1].cost:
            front.append(point)
    return result_of(instance, front, **fields)


def shop(ids=AWKWARD, machines=("Kiln 1", "<i>Kiln</i> $2$"), problem="plant"):
    """Two days over the night in which Berlin's clocks go back."""
    waiting = {"idle_power": 12, "turn_on_energy": 40} if problem in ("plant", "onoff") else {}
    dates = {"family": "=A", "deadline": 2800} if problem == "plant" else {}
    return Instance(
        problem,
        [Job(name, 60 + 10 * place, **dates) for place, name in enumerate(ids)],
        [Machine(name, 2, 90, closed=[(600, 700)] * (problem == "plant"), **waiting) for name in machines],
        [Period(240, round(0.3 - 0.03 * period, 2)) for period in range(12)],
        time_unit="min",
        start=datetime.fromisoformat("2024-10-26T18:00:00+02:00"),
        timezone="Europe/Berlin",
        currency="EUR",
    )


def shop_result(**fields):
    """The shop's front, with a baseline and bounds 1 % below the costs."""
    result = solved(shop(), **fields)
    front = tuple(replace(point, lower_bound=0.99 * point.cost) for point in result.front)
    return replace(result, front=front, baseline=Baseline(front[0].cost + 10, front[0].makespan))


def furnace():
    """From Monday 06:00 to Tuesday 22:00, with every rule that a report tells of. Nobody is there at night."""
    pins = {"family": "temper", "due": 1080, "late_fee": 20, "late_cost": 0.1, "details": {"Customer": "<b>Ada</b>"}}
    machine = Machine(
        "Furnace",
        2,
        30,
        idle_power=20,
        turn_on_energy=60,
        warm_up=60,
        heating=[(30, 120)],
        cooling=[(30, 0)],
        unstaffed=[(960, 1440)],
        setups=[{"from": "harden", "to": "temper", "duration": 30, "cost": 15}],
    )
    return Instance(
        "plant",
        [Job("Gears", 60, family="harden"), Job("Pins#1", 60, **pins), Job("Pins#2", 60, **pins)],
        [machine],
        [Period(1080, 0.2), Period(1320, 0.1, forecast=True)],
        time_unit="min",
        start=datetime.fromisoformat("2025-03-03T06:00:00+01:00"),
        timezone="Europe/Berlin",
        currency="EUR",
        site=tsched.Site(base_load=40, limit=200, peak_charges=[tsched.PeakCharge(2, free=150)]),
        fixed=[tsched.FixedBatch(["Gears"], "Furnace", 60)],
        now=90,
        warnings=["The column 'Weight' is ignored."],
    )


def furnace_result(instance=None, second_start=1200):
    """The pins run at night by timer, and are late. The baseline runs them at once."""
    instance = instance or furnace()

    def point(start, by_timing):
        schedule = Schedule.from_batches([Batch([0], 0, 60, 180), Batch([1, 2], 0, start, start + 120)])
        score = PlantChecker(instance)(schedule)
        told = {"costs": score.costs, "peak": score.peak, "saving_by_timing": by_timing}
        return Point(score.cost, score.second, score.second, 1, schedule, score.cost, **told)

    chosen, early = point(second_start, 5), point(210, 0)
    return result_of(instance, [chosen], baseline=baseline_of(early), notes=instance.notes)


def point_of(instance, schedule, **fields):
    score = PlantChecker(instance)(schedule)
    used, told = len(set(schedule.machine.tolist())), {"costs": score.costs, "peak": score.peak, "saving_by_timing": 0}
    return Point(score.cost, score.second, score.second, used, schedule, **told | fields)


def works():
    """From Monday 06:00 for a day: one person, a quench bath, and orders that are hardened and then tempered."""
    crew = [{"resource": "crew", "during": during} for during in ("loading", "unloading")]
    handled = {"loading": 15, "unloading": 10, "idle_power": 5, "turn_on_energy": 30}
    quenching = {"cooling": [(20, 0)], "uses": [*crew, {"resource": "quench", "during": "cooling"}]}
    tempered = {"family": "temper", "min_wait": 20, "max_wait": 240}
    return Instance(
        "plant",
        [
            Job("A/1", 60, 280, "harden", sizes={"ports": 4}, uses=[{"resource": "baskets", "during": "stay"}]),
            Job("B/1", 60, 200, "harden", sizes={"ports": 5}),
            Job("A/2", 120, 280, after=["A/1"], ranges={"temperature": (540, 570)}, **tempered),
            Job("B/2", 120, 200, after=["B/1"], ranges={"temperature": (550, 600)}, **tempered),
            Job("Stock/1", 60, 500, "harden", skip_cost=3),
            Job("Stock/2", 60, 500, "temper", after=["Stock/1"], skip_cost=2),
            Job("Shaft", 60, 900, "harden", skip_cost=40),
        ],
        [
            Machine("Hardening", 600, 60, capacities={"ports": 12}, hot=True, **handled, **quenching),
            Machine("Tempering", 600, 30, waiting_power=12, uses=crew, **handled),
        ],
        [Period(240, 0.3), Period(1200, 0.1)],
        time_unit="min",
        start=datetime.fromisoformat("2025-03-03T06:00:00+01:00"),
        timezone="Europe/Berlin",
        currency="EUR",
        start_step=5,
        resources=[
            tsched.Resource("crew", [(0, 1), (960, 0)], price=0.1),
            tsched.Resource("quench", 1),
            tsched.Resource("baskets", 12),
        ],
    )


def works_result(instance=None):
    """The stock waits, though the baseline runs it. The tempered batch is loaded early, and kept hot for an hour."""
    instance = instance or works()
    late = Schedule([0, 0, 1, 1, -1, -1, -1], [0, 1], [30, 240], [80, 120], load=[15, 140], unload=[120, 430])
    early = Schedule([0, 0, 1, 1, 2, 3, -1], [0, 1, 0, 1], [15, 140, 120, 285], [80, 120, 80, 60])
    baseline = baseline_of(point_of(instance, early))
    return result_of(instance, [point_of(instance, late, saving_by_timing=8)], baseline=baseline)


def wordy_result():
    """The works with order numbers of 30 letters, machine names of 45, five further columns and a seven-digit cost."""
    instance = works()
    ids = {job.id: f"PO2025WERKSAUFTRAG{place:03}X".ljust(29, "0") + "Z" for place, job in enumerate(instance.jobs)}
    details = {f"Heading {name}": f"{name}alzgitter Maschinenbau Holding" for name in "SWMKH"}
    dated = {"due": 60, "late_fee": 412_345.678, "details": details}
    jobs = [replace(job, id=ids[job.id], after=[ids[name] for name in job.after], **dated) for job in instance.jobs]
    machines = [replace(each, id=f"{each.id}_chamber_furnace_hall".ljust(44, "_") + "Q") for each in instance.machines]
    site = tsched.Site(peak_charges=[tsched.PeakCharge(20_000)])
    before = tuple(tsched.FixedBatch([job.id], machines[0].id, 600) for job in jobs[:4])
    result = works_result(replace(instance, jobs=jobs, machines=machines, site=site))
    return replace(result, _earlier=EarlierPlan(before, 100))
