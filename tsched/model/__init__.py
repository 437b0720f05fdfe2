"""The data that every other part shares. Imports nothing else of tsched."""

from tsched.model.arrays import Floats, Ints
from tsched.model.clock import Clock
from tsched.model.errors import CheckError, InputError, NoScheduleError, Question, TschedError
from tsched.model.features import Feature
from tsched.model.instance import Instance
from tsched.model.ledger import Ledger
from tsched.model.records import Changeover, FixedBatch, Job, Machine, Period, Programme
from tsched.model.result import Baseline, Limit, Point, Result
from tsched.model.schedule import Batch, Costs, Schedule, Score
from tsched.model.site import PeakCharge, Site

__all__ = [
    "Baseline",
    "Batch",
    "Changeover",
    "CheckError",
    "Clock",
    "Costs",
    "Feature",
    "FixedBatch",
    "Floats",
    "InputError",
    "Instance",
    "Ints",
    "Job",
    "Ledger",
    "Limit",
    "Machine",
    "NoScheduleError",
    "PeakCharge",
    "Period",
    "Point",
    "Programme",
    "Question",
    "Result",
    "Schedule",
    "Score",
    "Site",
    "TschedError",
]
