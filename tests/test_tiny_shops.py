"""The drawer of tiny shops, and the brute force that solvers are held against."""

from dataclasses import replace

import pytest

from tests.support.tiny import mixed_features, tiny_shop
from tsched.model import Feature, Instance, Job, Machine, PeakCharge, Period, Site
from tsched.testing import exact_front, tiny_instance


def test_a_shop_uses_the_features_asked_for_and_no_others():
    for seed in range(30):
        features = mixed_features(seed)
        instance = tiny_shop(seed, features)
        assert features <= instance.features <= features | {Feature.SITE, Feature.AFTER}
        assert instance == tiny_shop(seed, sorted(map(str, features)))


def test_mixes_hold_each_feature_alone_and_then_all():
    assert [mixed_features(seed, ["after", "staff"]) for seed in range(3)] == [{"staff"}, {"after"}, {"after", "staff"}]
    assert mixed_features(5, []) == set()


def test_a_site_that_changes_nothing_gives_the_front_of_the_plain_plant():
    for seed in range(16):
        plain = tiny_instance("plant", seed)
        front, with_site = exact_front(plain), exact_front(replace(plain, site=Site(1)))
        assert [second for second, _ in with_site] == [second for second, _ in front]
        assert [cost for _, cost in with_site] == pytest.approx([cost for _, cost in front])


def test_a_peak_charge_sets_two_machines_apart():
    jobs, machines = [Job("A", 2), Job("B", 2)], [Machine("M", 1, 3), Machine("N", 1, 3)]
    instance = Instance("plant", jobs, machines, [Period(4, 1)], site=Site(1, peak_charges=[PeakCharge(10)]))
    energy = 2 * 2 * 3
    assert exact_front(instance) == [(2, energy + 10 * 6), (4, energy + 10 * 3)]
