import random

from tests.support.tiny import tiny_shop
from tsched.plant.baseline import baseline
from tsched.plant.checker import PlantChecker
from tsched.plant.week.placement import NOWHERE, Placement
from tsched.plant.week.plans import examine_places


def test_the_quick_test_refuses_most_broken_plans_and_no_valid_one():
    valid = broken = refused = 0
    for seed in range(60):
        rng, instance = random.Random(seed), tiny_shop(seed)
        if not (plan := baseline(instance)):
            continue
        slots = [NOWHERE if b < 0 else (int(plan.machine[b]), int(plan.start[b])) for b in plan.batch_of]
        placement, checker = Placement(instance, slots), PlantChecker(instance)
        for _ in range(20):
            anywhere = rng.randrange(len(instance.machines)), rng.randrange(instance.horizon)
            change = {
                rng.randrange(len(slots)): rng.choice([anywhere, anywhere, *slots]) for _ in range(rng.randint(1, 2))
            }
            changed = placement.changed(change)
            places = [slot for slot in dict.fromkeys(changed) if slot != NOWHERE]
            batch_of = [-1 if slot == NOWHERE else places.index(slot) for slot in changed]
            account = examine_places(checker, batch_of, [m for m, _ in places], [start for _, start in places])
            if next(account.faults(), None):
                broken, refused = broken + 1, refused + (not placement.may_fit(change))
            else:
                valid += 1
                assert placement.may_fit(change)
    assert valid > 50 and refused > broken / 4
