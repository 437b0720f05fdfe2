"""`market`, against a stand-in for the service on this machine's loopback."""

import json
import os
import threading
import time
from datetime import date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import pytest

import tsched
from tsched import InputError
from tsched.readers.prices import market

BERLIN = ZoneInfo("Europe/Berlin")
OPEN_LICENCE = "CC BY 4.0 from a stand-in"


def midnight(day):
    return int(datetime(day.year, day.month, day.day, tzinfo=BERLIN).timestamp())


def price(instant):
    return instant // 3600 % 97


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        service, query = self.server, dict(parse_qsl(urlsplit(self.path).query))
        service.asked.append(query)
        first, last = date.fromisoformat(query["start"]), min(date.fromisoformat(query["end"]), service.published)
        times = list(range(midnight(first), midnight(last + timedelta(1)), 3600))
        reply = {"license_info": service.licence, "unit": "EUR / MWh", "unix_seconds": times}
        reply |= {"price": list(map(price, times))}
        status, body = service.fault or (200 if times else 404, json.dumps(reply))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch):
    """It is Monday, 31 March 2025, 09:00, the day after the clocks went forward."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.fault, server.licence, server.published = [], None, OPEN_LICENCE, date(2025, 3, 31)
        server.now = midnight(server.published) + 9 * 3600
        monkeypatch.setenv("TSCHED_MARKET_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(market, "time", SimpleNamespace(time=lambda: server.now))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def load(folder, keys="market: DE-LU", span=("2025-03-31 06:00", "2025-04-04 06:00"), **more):
    (folder / "jobs.csv").write_text("id,duration (min)\nA,60\n")
    (folder / "plant.yaml").write_text(
        f"timezone: Europe/Berlin\nstart: {span[0]}\nend: {span[1]}\njobs: jobs.csv\n"
        f"machines: [{{id: K, capacity: 1, power: 10}}]\ntariff: {{{keys}}}\n"
    )
    return tsched.load(folder / "plant.yaml", **more)


def published_hours(instance):
    return sum(period.duration for period in instance.periods if not period.forecast) / 60


def test_prices_are_fetched_once_with_their_history_and_kept_with_their_credit(service, tmp_path):
    instance = load(tmp_path, "market: de-lu, surcharge: 1 ct/kWh")
    assert service.asked == [{"bzn": "DE-LU", "start": "2025-02-02", "end": "2025-04-01"}]
    assert instance.prices[0] == pytest.approx(price(int(instance.start.timestamp())) / 1000 + 0.01)
    assert (published_hours(instance), instance.currency, instance.warnings) == (18, "EUR", ())
    kept = json.loads((tmp_path / "prices-DE-LU.json").read_text())
    assert (kept["license_info"], OPEN_LICENCE in str(instance.notes)) == (OPEN_LICENCE, True)
    assert load(tmp_path, "market: DE-LU, surcharge: 10") == instance and len(service.asked) == 1


def test_later_only_the_missing_days_are_asked_for(service, tmp_path):
    load(tmp_path)
    kept = tmp_path / "prices-DE-LU.json"
    before = kept.read_bytes()
    for published, hours in (date(2025, 3, 31), 18), (date(2025, 4, 1), 42):
        os.utime(kept, (service.now - 3600,) * 2)
        service.published = published
        assert kept.read_bytes() == before and published_hours(load(tmp_path)) == hours
        assert (service.asked[-1]["start"], service.asked[-1]["end"]) == ("2025-04-01", "2025-04-01")
    assert len(service.asked) == 3


def test_a_week_that_is_over_needs_no_connection(service, tmp_path):
    span = "2025-03-03 06:00", "2025-03-08 06:00"
    instance = load(tmp_path, span=span)
    service.fault, service.now = (500, ""), time.time() + 3600
    assert load(tmp_path, span=span) == instance and len(service.asked) == 1


FAULTS = [
    ((429, ""), "two requests a minute"),
    ((503, "<html>"), "error 503"),
    ((200, "<html>Log in</html>"), "other than prices"),
    ((200, '{"license_info": "", "unit": "PLN/MWh", "unix_seconds": [3600], "price": [1]}'), "other than prices"),
    ((200, '{"license_info": "", "unit": "EUR/MWh", "unix_seconds": [3600], "price": []}'), "other than prices"),
]


@pytest.mark.parametrize(("fault", "said"), FAULTS)
def test_a_failure_is_an_error_at_first_and_later_leaves_the_kept_prices(service, tmp_path, fault, said):
    service.fault = fault
    with pytest.raises(InputError, match=f"{said}.* use a price file"):
        load(tmp_path)
    service.fault = None
    load(tmp_path)
    service.fault, service.now = fault, service.now + 86400
    instance = load(tmp_path)
    assert published_hours(instance) == 18 and said in instance.warnings[0]


def test_an_empty_reply_writes_nothing(service, tmp_path):
    service.fault = 200, '{"license_info": "", "unit": "No Unit", "unix_seconds": null, "price": null}'
    with pytest.raises(InputError, match="has no prices of DE-LU"):
        load(tmp_path)
    assert not (tmp_path / "prices-DE-LU.json").exists()


def test_narrow_terms_are_asked_about_once(service, tmp_path):
    service.licence = "For private use only."
    with pytest.raises(InputError, match=r"(?s)For private use only.*licence: accept"):
        load(tmp_path, "market: ES")
    assert load(tmp_path, "market: ES, licence: accept").periods and len(service.asked) == 1


def test_nothing_is_fetched_for_a_bad_zone_a_file_of_the_users_or_with_prices(service, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'DK"):
        load(tmp_path, "market: DK")
    (own := tmp_path / "prices-DE-LU.json").write_text('{"mine": 1}')
    with pytest.raises(InputError, match="not as tsched wrote it"):
        load(tmp_path)
    (tmp_path / "own.csv").write_text("time,EUR/MWh\n2025-03-31 06:00,5\n2025-03-31 07:00,6\n")
    assert load(tmp_path, prices=tmp_path / "own.csv", end="2025-03-31T08:00").prices.tolist() == [0.005, 0.006]
    assert (service.asked, own.read_text()) == ([], '{"mine": 1}')
