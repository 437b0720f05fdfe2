"""What is left of something that the machines share: the site's limit, a crew or a bath."""

from collections.abc import Sequence

from tsched.plant.compiled import Profile

# From, until, and the rate between.
Draw = tuple[int, int, float]


class Room:
    """The use for which there is room in each interval of a profile.

    Attributes
    ----------
    room
        What is not booked.
    overloads
        The number of intervals in which more is booked than there is room for.
    """

    def __init__(self, profile: Profile, slack: float) -> None:
        self.overloads = 0
        self.room: list[float] = profile.room(slack).tolist()
        self._interval, self._horizon = profile.interval, profile.interval * len(self.room)

    def book(self, draws: Sequence[Draw], sign: int = 1) -> None:
        """Take the room for some draws; with a sign of -1, give it back."""
        room, width = self.room, self._interval
        for begin, end, rate in draws:
            begin, end = max(begin, 0), min(end, self._horizon)
            if begin >= end:
                continue
            first, stop, taken = begin // width, -(-end // width), sign * rate
            old = room[first:stop]
            new = [each - taken * width for each in old]
            new[0] += taken * (begin - first * width)
            new[-1] += taken * (stop * width - end)
            if self.overloads or min(new) < 0:
                self.overloads += sum(each < 0 for each in new) - sum(each < 0 for each in old)
            room[first:stop] = new

    def delay(self, draws: Sequence[Draw]) -> int:
        """Return 0 if the draws fit, and otherwise a time by which they must at least be put off together."""
        room, width, delay = self.room, self._interval, 0
        shared: dict[int, float] = {}
        for begin, end, rate in draws:
            first, last = begin // width, (end - 1) // width
            head, tail = min(end, (first + 1) * width) - begin, end - last * width
            shared[first] = shared.get(first, 0) + rate * head
            if last > first:
                shared[last] = shared.get(last, 0) + rate * tail
            if last > first and room[last] < rate * tail:
                full = last
            elif last > first + 1 and min(room[first + 1 : last]) < rate * width:
                full = next(place for place in range(last - 1, first, -1) if room[place] < rate * width)
            elif room[first] < rate * head:
                full = first
            else:
                continue
            while width == 1 and full + 1 < len(room) and room[full + 1] < rate:
                full += 1
            delay = max(delay, 1, (full + 1) * width - int(max(room[full], 0) / rate) - begin)
        return delay or int(any(room[place] < drawn for place, drawn in shared.items()))
