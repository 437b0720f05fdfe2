"""A plant's cost and saving in their parts, and what its peaks cost."""

from dataclasses import astuple

from tsched.model import Costs, Feature, Point
from tsched.model.itemised import ItemisedPlan, MeterReading
from tsched.reports.listing import Kind, Listing
from tsched.reports.wording import Wording


def cost_listing(words: Wording, plan: ItemisedPlan, meter: MeterReading) -> Listing:
    """Return the parts that the plant has, beside the baseline's."""
    instance, baseline = words.instance, words.result.baseline
    # Not the point's own, which a stored run of format 1 lacks.
    costs = Costs(
        energy=float(plan.running_cost.sum() + plan.waiting_cost.sum()) - meter.own_power_saving,
        peak=sum(peak.cost for peak in meter.peaks),
        setup=float(plan.setup_cost.sum()),
        late=float(plan.late_cost.sum()),
    )
    has = (
        True,
        bool(instance.site and instance.site.peak_charges),
        any(setup.cost for machine in instance.machines for setup in machine.setups),
        Feature.LATENESS in instance.features,
    )
    columns: list[tuple[str, Kind]] = [("Part", "text"), ("This plan", "money")]
    plans: list[Costs] = [costs]
    if baseline and baseline.costs:
        columns.append((words.baseline_name, "money"))
        plans.append(baseline.costs)
    parts = zip(("Energy", "Peak charges", "Change-overs", "Late orders"), *map(astuple, plans), strict=True)
    rows = [row for row, wanted in zip(parts, has, strict=True) if wanted]
    rows.append(("Total", *(sum(astuple(plan)) for plan in plans)))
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
            told.append(f"{load} costs {words.money(peak.cost)}" + (f" above {paid}." if peak.free > 0 else "."))
        elif peak.highest <= 0:
            told.append(f"{name} It adds nothing, as no power is drawn then.")
        else:
            told.append(f"{load} adds nothing to {paid}.")
    return told


def saving_listing(words: Wording, point: Point) -> Listing | None:
    baseline = words.result.baseline
    if not baseline or not (parts := baseline.saving_parts(point)):
        return None
    rows = [
        ("Cheaper hours", parts.timing),
        ("Fuller or better-placed batches", parts.batches),
    ]
    if baseline.saving_by_timing is None:
        # A shop's own plan that breaks rules has no earliest timing to measure its hours against.
        rows = [("Cheaper hours and better batches", parts.timing + parts.batches)]
    rows += [("Higher peak", parts.peak)] * (words.rounded(parts.peak) < 0)
    for part, saved, spent in (
        (parts.setup, "Fewer change-overs", "More change-overs"),
        (parts.late, "Less lateness", "More lateness"),
    ):
        rows += [(saved if part > 0 else spent, part)] * bool(words.rounded(part))
    remarks = ["A part below zero is spent to gain the others."] * any(
        words.rounded(part) < 0 < baseline.saving(point) for _, part in rows
    )
    if peak := words.rounded(baseline.peak_saving(point)):
        remarks.append(f"The {words.money(peak)} saved on peak charges are not in this total.")
    rows.append(("Total", baseline.saving(point)))
    columns: list[tuple[str, Kind]] = [("Source", "text"), ("Saving", "money")]
    return Listing("saving", "Where the saving comes from", columns, rows, remarks, summed=True)
