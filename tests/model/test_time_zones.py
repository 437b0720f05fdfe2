"""Zones come from the newer of the system's database and the packaged one."""

import copy
import pickle
import zoneinfo
from datetime import datetime, timedelta
from importlib import resources

import pytest

from tsched.model import time_zones


@pytest.fixture
def system(tmp_path):
    """A system whose database has Tokyo's rules under Berlin's name."""
    (tmp_path / "Europe").mkdir()
    (tmp_path / "Europe/Berlin").write_bytes(resources.files("tzdata").joinpath("zoneinfo/Asia/Tokyo").read_bytes())

    def use(path):
        zoneinfo.reset_tzpath(path)
        zoneinfo.ZoneInfo.clear_cache()
        time_zones._package_is_newer.cache_clear()

    use([str(tmp_path)])
    yield tmp_path
    use(None)


@pytest.mark.parametrize(("version", "hours"), [("2019c", 1), ("2999a", 9), ("", 1)])
def test_the_newer_database_wins_and_the_hosts_zones_stay(system, version, hours):
    (system / "tzdata.zi").write_text(f"# version {version}\n", encoding="utf-8")
    zone, winter = time_zones.named_zone("Europe/Berlin"), datetime(2025, 1, 15)
    for same in (zone, pickle.loads(pickle.dumps(zone)), copy.deepcopy(zone)):
        assert (str(same), same.utcoffset(winter)) == ("Europe/Berlin", timedelta(hours=hours))
    assert zoneinfo.ZoneInfo("Europe/Berlin").utcoffset(winter) == timedelta(hours=9)


def test_a_zone_knows_its_country():
    assert [time_zones.country_of(name) for name in ("Europe/Oslo", "America/Toronto", "UTC")] == ["NO", "CA", None]
