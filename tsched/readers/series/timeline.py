"""Give each row of a table its start and end in real time."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.errors import ask
from tsched.model.faults import Choice, Fault
from tsched.model.wall_clock import DAY, HOUR, all_instants, offset_at
from tsched.readers.faults import at, listed
from tsched.readers.series.clock_change import Placed, mend_lengths, place, stated_lengths
from tsched.readers.series.faulty_rows import harmless, judge
from tsched.readers.series.file_zone import Clock, clock_of
from tsched.readers.series.hints import Hints, contradiction
from tsched.readers.series.lengths import infer_lengths
from tsched.readers.series.numbered import counted_from, parts_of_hour, period_ends, periods_per_hour
from tsched.readers.series.row_times import RowTimes
from tsched.readers.series.time_columns import TimeColumn, names_hours
from tsched.readers.series.time_roles import TimeRoles
from tsched.readers.series.walls import UNKNOWN, Mask, Walls
from tsched.readers.tables.table import Table
from tsched.readers.values.zones import offset_name, told_wall, zone_name
from tsched.registry import PriceLayout


@dataclass
class Timeline:
    """The table's rows that have a time, their intervals, and which could be either passing of a repeated hour."""

    rows: Ints
    starts: Ints
    ends: Ints
    doubtful: Mask
    notes: list[str]
    at_end: bool


def read_timeline(
    table: Table,
    roles: TimeRoles,
    values: Floats,
    hints: Hints,
    layout: PriceLayout | None,
    faulty: dict[int, str] | None = None,
) -> Timeline:
    """Read the rows' times. Faulty rows, these and those found here, are errors unless they lie outside the horizon."""
    with at(table.source):
        clock = clock_of(table, roles, hints, layout)

    def read(zone: tzinfo) -> Timeline:
        return _Reader(table, roles, values, hints, layout, replace(clock, zone=zone)).read(faulty or {})

    if clock.fixed is None:
        return read(clock.zone)
    readings = {}
    for zone in (clock.zone, clock.fixed):
        with suppress(InputError):
            readings[zone] = read(zone)
    if len(readings) < 2:
        return next(iter(readings.values()), None) or read(clock.zone)
    changing, fixed = readings.values()
    # On the wrong clock, a day on which the clock changes has an hour too many or too few.
    if _irregularity(changing) != _irregularity(fixed):
        return min(changing, fixed, key=_irregularity)
    winter = offset_at(0, clock.fixed)
    if not _summer_matters(changing.starts, clock.zone, winter, hints):
        return changing
    doubt = f"{table.source}: its times are in {clock.word}, and nothing shows whether they keep summer time."
    raise ask(doubt, "timezone", (str(clock.zone), offset_name(winter)))


def _irregularity(timeline: Timeline) -> int:
    """Count the holes and the repeats."""
    starts, first = np.unique(timeline.starts, return_index=True)
    return len(timeline.starts) - len(starts) + int((timeline.ends[first][:-1] != starts[1:]).sum())


def _summer_matters(instants: Ints, zone: tzinfo, winter: int, hints: Hints) -> bool:
    """Whether the clock is off its winter time in the horizon, which by default is the instants' span."""
    begin = int(instants.min()) if hints.start is None else hints.start
    end = int(instants.max()) if hints.end is None else hints.end
    # A forecast rests on the last values, wherever the horizon lies.
    moments = (*range(begin, end, 7 * DAY), end, min(int(instants.max()), end))
    return any(offset_at(moment, zone) != winter for moment in moments)


class _Reader:
    def __init__(
        self, table: Table, roles: TimeRoles, values: Floats, hints: Hints, layout: PriceLayout | None, clock: Clock
    ) -> None:
        self._table, self._roles, self._values, self._hints, self._layout = table, roles, values, hints, layout
        self._clock, self._zone = clock, clock.zone
        self._times = times = RowTimes(table, roles, values, self._zone, hints, layout.dates if layout else None)
        if clock.in_cells is not None:
            for walls in filter(None, (times.walls, times.ends)):
                walls.offset[walls.offset == clock.in_cells] = UNKNOWN

    def read(self, faulty: dict[int, str]) -> Timeline:
        times, roles = self._times, self._roles
        if roles.number:
            rows, walls, known_lengths = self._numbered(roles.number)
            at_end, meaning = True, "numbered within each day"
        else:
            rows, walls, at_end = times.rows, times.walls, self._at_end()
            times.mark_repeats(walls.seconds)
            meaning = "with start and end" if times.ends else f"each the {'end' if at_end else 'start'} of its interval"
        placed = place(walls, self._values[rows], self._zone, at_end)
        self._check_skipped(rows, walls, placed)
        real = np.flatnonzero(~placed.skipped)
        rows, walls, instants = rows[real], walls.only(real), placed.instants[real]
        if roles.number:
            lengths = known_lengths[real]
        elif times.ends:
            stated = stated_lengths(instants, walls, times.ends.only(real), self._zone)
            lengths = mend_lengths(instants, stated, self._zone)
            if len(mended := rows[lengths != stated]):
                numbers = listed((self._table.numbers[row] for row in mended), 5)
                times.notes.append(f"Rows whose end is misdated as the clock changes last until the next: {numbers}.")
            times.refuse(rows[lengths == 0], "does not end after it starts")
        else:
            with at(self._table.source):
                lengths = infer_lengths(instants, at_end)
        self._check_step_hint(lengths)
        zone = f"in {zone_name(self._zone)} ({self._clock.authority})"
        if not roles.number:
            self._check_offsets(rows, walls, instants)
            zone = "with their own offsets from UTC" if (walls.offset != UNKNOWN).all() else zone
        note = f"Times: {listed(self._table.label(column.index) for column in roles.used)}, {meaning}, {zone}."
        if self._hints.is_meter and not self._clock.certain and not roles.number and (walls.offset == UNKNOWN).all():
            self._doubt_summer_time(walls.wall)
        starts, kept = instants - lengths * at_end, lengths > 0
        rows, starts, ends = rows[kept], starts[kept], (starts + lengths)[kept]
        notes = [note, *times.notes, *judge(faulty | times.faulty, rows, starts, ends, self._hints)]
        return Timeline(rows, starts, ends, placed.doubtful[real][kept], notes, at_end)

    def _at_end(self) -> bool:
        """Whether the stamps are ends: by the file, the user or the layout, in that order."""
        walls, layout = self._times.walls, self._layout
        if not self._times.ends:
            _close_days(walls)
        says = "start" if self._times.ends else self._roles.side
        if not says and (walls.seconds == DAY).any() and not (walls.seconds == 0).any():
            says = "end"
        self._check_stamps_hint(says)
        if said := says or self._hints.stamps:
            return said == "end"
        if layout:
            short = np.diff(np.unique(walls.wall)).min(initial=HOUR) < HOUR
            return ((layout.subhourly_stamps if short else None) or layout.stamps) == "end"
        times = np.unique(walls.wall)
        if len(times) < 4 or times[-1] % DAY or not times[0] % DAY == times[1] - times[0] <= HOUR:
            return False
        # Meters stamp the end as a rule, and markets the start.
        seen = "The times begin one step after midnight and end at midnight"
        if not self._hints.is_meter:
            choices = tuple(Choice(("stamps",), side, f"a time is its interval's {side}") for side in ("end", "start"))
            doubt = f"{seen}. Is each the end of its price's interval, or the start?"
            raise InputError(Fault(doubt, (self._table.source,), ("stamps",), choices))
        self._times.notes.append(f"{seen}, so they are taken as ends.")
        return True

    def _numbered(self, column: TimeColumn) -> tuple[Ints, Walls, Ints]:
        """Return the rows that have a value, their ends and their lengths."""
        times, within = self._times, self._roles.within_hour
        heading, step = self._table.header[column.index], self._hints.step
        hourly = names_hours(heading) or within is not None or bool(column.side)
        self._check_stamps_hint(column.side)
        side = column.side or self._hints.stamps or ("end" if self._layout and self._layout.stamps == "end" else None)
        times.mark_repeats(times.numbers)
        # Wide tables have a cell for periods that the day does not have.
        filled = np.flatnonzero(~np.isnan(self._values[times.rows]))
        with at(self._table.source):
            if not len(filled):
                raise InputError(f"no row has both a time and a {self._hints.noun}. Pick another column.")
            numbers = times.numbers - counted_from(times.numbers, side, hourly)
            split, parts = parts_of_hour(times.parts, within.kind == "minute") if within else (1, times.parts + 1)
            walls = times.walls.only(filled)
            periods = (numbers * split + parts)[filled]
            if step and not within:
                split = max(60 // step, 1)
            elif not hourly:
                # A document's bare list gets positions only if it has a day's length.
                whole = self._layout is not None or heading == "position"
                split = periods_per_hour(walls.day, periods, heading, whole)
            ends, lengths = period_ends(walls.day, periods, walls.mark, self._zone, split, by_clock=hourly)
        return times.rows[filled], ends, lengths

    def _check_stamps_hint(self, says: str) -> None:
        if says and self._hints.stamps not in (None, says):
            columns = listed(self._table.label(column.index) for column in self._roles.used)
            shows = f"{self._table.source}: its times ({columns}) show each interval's {says}"
            raise contradiction(shows, "stamps", self._hints.stamps)

    def _check_step_hint(self, lengths: Ints) -> None:
        if (step := self._hints.step) and 60 * step not in lengths:
            minutes = listed(np.unique(lengths) // 60, 4)
            raise contradiction(f"{self._table.source}: its {self._hints.noun}s last {minutes} minutes", "step", step)

    def _check_skipped(self, rows: Ints, walls: Walls, placed: Placed) -> None:
        """The hour that the clock skips may have a row, but no value. One is a slip, or shows another clock."""
        fillers = np.isnan(self._values[rows]) | (self._hints.is_meter & (self._values[rows] == 0))
        filled = np.flatnonzero(placed.skipped & ~fillers).tolist()
        if not filled:
            return
        fault = (
            f"{self._table.place(rows[filled[0]])}: it has a {self._hints.noun} at {told_wall(walls.wall[filled[0]])}, "
            f"a time that the clock skips in {self._zone}. If the row is a filler, remove its value."
        )
        winter = offset_at(placed.instants[filled[0]] - DAY, self._zone)
        # Two rows for one time of the clock, an hour apart, show that the file follows it.
        follows = len(np.unique(placed.instants[~placed.skipped])) > len(np.unique(walls.wall[~placed.skipped]))
        unsure = not (self._clock.certain or follows)
        near = self._hints.needs(placed.instants[filled] - HOUR, placed.instants[filled]).any()
        if near or (unsure and _summer_matters(placed.instants, self._zone, winter, self._hints)):
            doubt = f"{fault} Or does the file keep one offset all year?"
            raise ask(doubt, "timezone", [offset_name(winter)] + [str(self._zone)] * (not near))
        self._times.notes.append(harmless(fault, len(filled)))

    def _doubt_summer_time(self, walls: Ints) -> None:
        """A log's holes are no fault, so nothing else would show a logger that stays on winter time."""
        first, last = all_instants(walls, self._zone)
        repeated = np.flatnonzero(first < last)
        if not len(repeated) or len(np.unique(walls[repeated])) < len(repeated):
            return
        # A log that leaves out the hour that the clock skips follows the clock.
        order = np.argsort(walls)
        gaps, passed = np.diff(walls[order]), np.diff(first[order])
        if not ((passed < gaps) & (passed > 0) & (passed <= HOUR)).any():
            choices = (
                Choice(("timezone",), offset_name(offset_at(last[repeated[0]], self._zone)), "winter time all year"),
                Choice(("timezone",), str(self._zone), "the local clock, and an hour is missing"),
            )
            doubt = "it has the hour that the clock repeats only once. Does it keep winter time all year?"
            raise InputError(Fault(doubt, (self._table.source,), ("timezone",), choices))

    def _check_offsets(self, rows: Ints, walls: Walls, instants: Ints) -> None:
        """Times in UTC suit any zone that the user names, but other offsets show one."""
        if (zone := self._clock.given) is None:
            return
        stated = np.flatnonzero((walls.offset != UNKNOWN) & (walls.offset != 0))
        for row in stated[:: len(stated) // 200 + 1].tolist():
            if walls.offset[row] not in (offset_at(instants[row], zone), offset_at(instants[row] - 1, zone)):
                shows = f"{self._table.place(rows[row])}: its time has the offset {walls.offset[row] / HOUR:+g} h"
                raise contradiction(shows, "timezone", zone_name(zone))


def _close_days(walls: Walls) -> None:
    """Read 00:00 as 24:00 if it always follows the last hour of its own date."""
    midnight = np.flatnonzero(walls.seconds == 0)
    if len(midnight) and midnight[0] > 1:
        last = walls.seconds[midnight - 1]
        closing = (walls.day[midnight - 1] == walls.day[midnight]) & (last >= 23 * HOUR)
        if (closing & (walls.seconds[midnight - 2] < last)).all():
            walls.seconds[midnight] = DAY
