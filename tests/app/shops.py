"""A small shop, and a running app to try it in."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import psutil

import tsched

PATIENCE = 300
PLANT = """\
# Our two kilns
goal: cheapest
timezone: Europe/Berlin
start: 2025-03-10 06:00
end: 2025-03-13 22:00
jobs: jobs.csv
machines:
  - {id: K1, capacity: 10, power: 100}   # the old one
  - {id: K2, capacity: 4, power: 200}
shifts: [06:00-22:00]
tariff:
  unit: EUR/kWh
  bands: [{price: 0.3}, {price: 0.1, hours: 12:00-14:00}]
"""
# No two fit one batch, and each day has two cheap hours.
JOBS = "id,duration (min),size,deadline\nA,120,10,2025-03-10\nB,120,10,2025-03-11\nC,120,10,2025-03-12\n"


def furnish(folder, plant=PLANT, jobs=JOBS):
    (folder / "jobs.csv").write_text(jobs, encoding="utf-8")
    (folder / "plant.yaml").write_text(plant, encoding="utf-8")


def furnish_planned(folder, plant=PLANT, jobs=JOBS):
    """Furnish a folder, and give it a plan. Each shop is solved once."""
    furnish(folder, plant, jobs)
    return tsched.save(_solved(folder, plant, jobs), folder / "outputs" / "2025-03-10_05-00-00_0", report=False)


@cache
def _solved(folder, *_):
    return tsched.solve(tsched.load(folder / "plant.yaml"), time_limit=PATIENCE)


def furnish_large(folder, count):
    """Too many jobs for any plan to be proved the best soon."""
    rows = (f"J{job},{30 + job * 7 % 90},{1 + job * 5 % 9},F{job % 4}" for job in range(count))
    machines = "".join(
        f"  - {{id: M{one}, capacity: {20 + one}, power: {90 + 7 * one}, idle_power: 9, turn_on_energy: 30}}\n"
        for one in range(2 + count // 200)
    )
    plant = PLANT.replace("machines:\n", f"machines:\n{machines}")
    furnish(folder, plant, "\n".join(["id,duration (min),size,family", *rows]))


def until(condition, pause=0.1):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(pause)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class App:
    """`tsched app` in a process of its own."""

    def __init__(self, folder, *options, environment=None):
        command = [sys.executable, "-m", "tsched", "app", str(folder), "--no-browser", *options]
        self.folder = folder
        self.process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            env=os.environ | (environment or {}),
        )
        self._addresses = [self.process.stdout.readline().strip()]
        threading.Thread(target=self._read_its_window, daemon=True).start()
        parts = urlsplit(self._addresses[0])
        self.origin, self.port = f"http://{parts.netloc}", parts.port
        self.secret = parts.query.removeprefix("token=")
        self.secret = self.ask("enter", {})["secret"]
        self._used = 1

    def _read_its_window(self):
        with suppress(ValueError):
            for line in self.process.stderr:
                self._addresses += re.findall(r"http://\S+", line)
                print(line, end="", file=sys.stderr)

    def new_address(self):
        """Return the last address that the app has printed. The caller uses it up."""
        self._used += 1
        return until(lambda: self._addresses[self._used - 1 :])[-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.process:
            self.process.terminate()

    def ask(self, path, body=None):
        headers = {"Origin": self.origin, "Content-Type": "application/json", "Authorization": f"Bearer {self.secret}"}
        content = None if body is None else json.dumps(body).encode()
        request = Request(f"{self.origin}/api/{path}", content, headers)
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE) as answer:
            return json.load(answer)

    def solve(self):
        return self.ask("state")["solve"]

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def empty(self):
        for path in self.folder.iterdir():
            # The solver may still be drawing the last run's pictures.
            until(lambda path=path: shutil.rmtree(path, True) or not path.is_dir())
            path.unlink(missing_ok=True)
