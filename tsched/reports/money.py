"""A plant's cost and saving in their parts, and what its peaks cost."""

from tsched.model import Baseline, Costs, Feature, Point, SavingParts
from tsched.model.itemised import ItemisedPlan, MeterReading
from tsched.model.words import names
from tsched.reports.listing import Kind, Listing
from tsched.reports.terms import COST_PARTS, adding_up
from tsched.reports.wording import Wording

_COUNTED_IF_LOST = ("peak", "setup", "late", "resources")


def cost_listing(words: Wording, point: Point, plan: ItemisedPlan, meter: MeterReading) -> Listing:
    """Return the parts that the plant has, beside the baseline's."""
    instance, baseline = words.instance, words.result.baseline
    # A stored run of format 1 has no parts.
    costs = point.costs or Costs(
        energy=float(plan.running_cost.sum() + plan.waiting_cost.sum()) - meter.own_power_saving,
        peak=sum(peak.cost for peak in meter.peaks),
        setup=float(plan.setup_cost.sum()),
        late=float(plan.late_cost.sum()),
    )
    has = {
        "energy": True,
        "peak": instance.site and instance.site.peak_charges,
        "setup": any(setup.cost for machine in instance.machines for setup in machine.setups),
        "late": Feature.LATENESS in instance.features,
        "resources": any(resource.price != 0 for resource in instance.resources),
        "skipped": Feature.OPTIONAL_JOBS in instance.features,
    }
    parts = [part for part in COST_PARTS if has[part]]
    columns: list[tuple[str, Kind]] = [("Part", "text"), ("This plan", "money")]
    plans = [(costs, point.cost)]
    if baseline and baseline.costs:
        columns.append((words.baseline_name, "money"))
        plans.append((baseline.costs, baseline.cost))
    amounts = (adding_up([getattr(own, part) for part in parts], total, words.decimals) for own, total in plans)
    rows = list(zip([*(COST_PARTS[part] for part in parts), "Total"], *amounts, strict=True))
    return Listing("cost", "The cost in its parts", columns, rows, _about_bill(words, meter), summed=True)


def _about_bill(words: Wording, meter: MeterReading) -> list[str]:
    remarks = []
    if own := words.rounded(meter.own_power_saving):
        than = "less" if own > 0 else "more"
        remarks.append(f"With own power, the energy costs {words.money(abs(own))} {than} than from the grid alone.")
    return remarks + peak_sentences(words, meter)


def peak_sentences(words: Wording, meter: MeterReading) -> list[str]:
    """Return what each peak charge comes to."""
    told, site = [], words.instance.site
    for charge, peak in zip(site.peak_charges if site else (), meter.peaks, strict=True):
        name = words.charge(charge)
        name = f"{name[0].upper()}{name[1:]} is {words.rate(charge.price)}."
        load = f"{name} The peak of {words.power(peak.highest)}"
        paid = f"the {words.power(peak.free)} paid for anyway"
        if words.rounded(peak.cost):
            # Both powers may be rounded to the same figure.
            excess = f"{peak.highest - peak.free:.3g} {words.power_unit}".rstrip()
            is_close = words.power(peak.highest) == words.power(peak.free)
            above = f" for the {excess} above {paid}" if is_close else f" above {paid}" * (peak.free > 0)
            told.append(f"{load} costs {words.money(peak.cost)}{above}.")
        elif peak.highest <= 0:
            told.append(f"{name} It adds nothing, as no power is drawn then.")
        else:
            told.append(f"{load} adds nothing to {paid}.")
    return told


def saving_listing(words: Wording, point: Point) -> Listing | None:
    baseline = words.result.baseline
    if not baseline or not (parts := baseline.saving_parts(point)):
        return None
    put_off = baseline.is_put_off(point)
    rows = [("Cheaper hours", parts.timing)]
    if not put_off:
        # More work takes more energy, however well it is batched.
        same_work = len(baseline.left_out) == len(point.schedule.skipped)
        rows.append(("Fuller or better-placed batches" if same_work else "Other batches, for more work", parts.batches))
    if baseline.saving_by_timing is None:
        # A shop's own plan that breaks rules has no earliest timing to measure its hours against.
        rows = [("Cheaper hours and better batches", parts.timing + parts.batches)]
    rows += [("Higher peak", parts.peak)] * (words.rounded(parts.peak) < 0)
    for part, saved, spent in (
        (parts.setup, "Fewer change-overs", "More change-overs"),
        (parts.late, "Less lateness", "More lateness"),
        (parts.resources, "Cheaper crew and equipment", "Dearer crew and equipment"),
        (parts.skipped, "Less work that waits", "Putting work off"),
    ):
        rows += [(saved if part > 0 else spent, part)] * bool(words.rounded(part))
    remarks = ["A part below zero is spent to gain the others."] * any(
        words.rounded(part) < 0 < baseline.saving(point) for _, part in rows
    )
    remarks += _about_timing(words, baseline, point)
    remarks += _about_put_off(words, baseline, point, parts) if put_off else []
    if peak := words.rounded(baseline.peak_saving(point)):
        remarks.append(f"The {words.money(peak)} saved on peak charges are not in this total.")
    if baseline.costs and words.rounded(baseline.costs.peak) and baseline.saving_percent(point) is not None:
        whole = words.money(baseline.cost - baseline.costs.peak)
        remarks.append(f"The percentage is of {whole}: the other plan's cost without its peak charges.")
    titles, amounts = zip(*rows, strict=True)
    rows = list(zip([*titles, "Total"], adding_up(amounts, baseline.saving(point), words.decimals), strict=True))
    columns: list[tuple[str, Kind]] = [("Source", "text"), ("Saving", "money")]
    return Listing("saving", "Where the saving comes from", columns, rows, remarks, summed=True)


def _about_timing(words: Wording, baseline: Baseline, point: Point) -> list[str]:
    """Give the figures behind the cheaper hours, which the table of costs lacks."""
    if baseline.saving_by_timing is None:
        return []
    meanings = {
        "this plan's": ("The difference is its gain by cheaper hours.", "It loses the difference by dearer hours."),
        "the other plan's": ("That difference is taken off the gain.", "That difference is added to the gain."),
    }
    plans: tuple[Point | Baseline, ...] = point, baseline
    return [
        f"With each batch as early as it can be, {whose} energy would cost {words.money(plan.costs.energy + gain)} "
        f"in place of {words.money(plan.costs.energy)}. {meanings[whose][gain < 0]}"
        for plan, whose in zip(plans, meanings, strict=True)
        if plan.costs and words.rounded(gain := plan.saving_by_timing or 0.0)
    ]


def _about_put_off(words: Wording, baseline: Baseline, point: Point, parts: SavingParts) -> list[str]:
    """Lead from the table of costs to the saving, by naming each gain that does not count."""
    ours, theirs = point.costs, baseline.costs
    assert ours and theirs
    gains = {COST_PARTS[part].lower(): getattr(theirs, part) - getattr(ours, part) for part in _COUNTED_IF_LOST}
    rest, waiting = theirs.energy - ours.energy - parts.timing, ours.skipped - theirs.skipped
    gains["the work that is put off"] = rest - waiting
    said = [
        f"Cheaper hours aside, its energy costs {_difference(words, rest)}, and the work that waits "
        f"{_difference(words, -waiting)}. Together, these are what putting work off gains or loses."
    ]
    if uncounted := [f"{words.money(gain)} on {part}" for part, gain in gains.items() if words.rounded(gain) > 0]:
        said.append(f"Not counted, as the work that is put off is still to be done: {names(uncounted)}.")
    return said


def _difference(words: Wording, gain: float) -> str:
    return f"{words.money(abs(gain))} {'less' if gain > 0 else 'more'}" if words.rounded(gain) else "the same"
