"""A plan beside others: the earlier one that it replaces, and the shop's own."""

from collections import defaultdict

from tsched.model import Changes, Point, Result
from tsched.model.plans import places
from tsched.model.words import names
from tsched.reports.listing import Kind, Listing
from tsched.reports.terms import counted
from tsched.reports.wording import Wording


def _came_and_went(words: Wording, changes: Changes) -> dict[str, tuple[str, ...]]:
    listed = words.instance.job_places
    gone = tuple(job for job in changes.removed if job not in listed)
    return {"new": changes.added, "put off": tuple(job for job in changes.removed if job in listed), "gone": gone}


def has_work_left(result: Result) -> bool:
    """Say whether there is an earlier plan of which anything could have changed. A new week may have none."""
    return bool(result._earlier and places(result._earlier.plan).keys() - set(result.instance.handover.running))


def changes_sentence(words: Wording, changes: Changes, point: Point) -> str:
    told = [counted(len(changes.moves), "job moves", "jobs move") if changes.moves else "no job moves"]
    for what, jobs in _came_and_went(words, changes).items():
        told += [counted(len(jobs), f"is {what}", f"are {what}")] * bool(jobs)
    about = "about " * words.is_guess(point)

    def than(other: float) -> str:
        more = words.rounded(point.cost - other)
        return f"{about}{words.money(abs(more))} {'more' if more > 0 else 'less'} than" if more else "the same as"

    sentence = f"Against the earlier plan, {names(told)}."
    if changes.added or changes.removed:
        then = words.money(changes.earlier_cost)
        sentence += f" This one is for other work, so its cost cannot be compared with the {then} planned then."
    else:
        sentence += f" This one costs {than(changes.earlier_cost)} was planned then."
    if changes.unmoved_cost is not None and changes.moves:
        sentence += f" At today's prices it costs {than(changes.unmoved_cost)} leaving all as it was."
    if changes.cheapest_cost is not None and words.rounded(point.cost - changes.cheapest_cost) > 0:
        sentence += (
            f" It costs {than(changes.cheapest_cost)} the cheapest plan found, which was passed over because "
            f"moving a job must save {words.money(changes.move_cost)}."
        )
    return sentence


def changes_listing(words: Wording, changes: Changes, index: int) -> Listing | None:
    """Return a row for the jobs that go from one place to another together; new and cancelled ones too."""
    assert words.result._earlier
    before, after = places(words.result._earlier.plan), places(words.result.plan(index))
    together = defaultdict(list)
    for what, jobs in ({"moved": changes.moved} | _came_and_went(words, changes)).items():
        for job in jobs:
            together[what, *before.get(job, (None, None)), *after.get(job, (None, None))].append(job)
    columns: list[tuple[str, Kind]] = [("Jobs", "text"), ("Change", "text")]
    columns += [("Was on", "text"), ("Was to start", "time"), ("Now on", "text"), ("Now starts", "time")]
    rows = [(", ".join(jobs), *way) for way, jobs in together.items()]
    return Listing("moved", "What moved", columns, rows) if rows else None


def own_plan_sentence(words: Wording) -> str | None:
    """Return what is wrong with the shop's own plan, and what that means for the saving."""
    own = words.result.compared
    if not own or not own.faults:
        return None
    faults = f"Your own plan breaks the rules in {counted(len(own.faults), 'place')}"
    if own.cost is None:
        return f"{faults} and cannot be priced, so the saving is against {words.compared_with}."
    return f"{faults}. It is priced as it stands, so it may cost less than any plan that keeps them."


def faults_listing(words: Wording) -> Listing | None:
    own = words.result.compared
    rows = [(fault,) for fault in own.faults] if own else []
    return Listing("faults", "Rules that your own plan breaks", [("Broken rule", "text")], rows) if rows else None
