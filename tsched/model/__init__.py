"""The data that every other part shares. Imports nothing else of tsched."""

from tsched.model.arrays import Floats, Ints
from tsched.model.backtest import Backtest, Week
from tsched.model.clock import Clock
from tsched.model.errors import CheckError, InputError, NoScheduleError, TschedError
from tsched.model.features import Feature
from tsched.model.instance import Instance
from tsched.model.ledger import Ledger
from tsched.model.plans import Assessment, Changes, Move
from tsched.model.records import Changeover, FixedBatch, Job, Machine, Period, Programme
from tsched.model.resources import Resource, Use
from tsched.model.result import Baseline, Limit, Point, Result, SavingParts
from tsched.model.schedule import Batch, Costs, Schedule, Score
from tsched.model.site import PeakCharge, Site

__all__ = [
    "Assessment",
    "Backtest",
    "Baseline",
    "Batch",
    "Changeover",
    "Changes",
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
    "Move",
    "NoScheduleError",
    "PeakCharge",
    "Period",
    "Point",
    "Programme",
    "Resource",
    "Result",
    "SavingParts",
    "Schedule",
    "Score",
    "Site",
    "TschedError",
    "Use",
    "Week",
]
