"""Every export reads back, and the known layouts keep their own rules."""

from datetime import date, timedelta, timezone

import pytest

import tsched
from tests.readers import exports, unlisted_exports
from tests.readers.exports import CHANGES, comma, entsoe_xml
from tests.readers.plants import assert_reads, by_minute, lines, load_prices, refusal, slots, write

EXPORTS = exports.EXPORTS | unlisted_exports.EXPORTS


@pytest.mark.parametrize("season", [0, 1])
@pytest.mark.parametrize("name", EXPORTS)
def test_export_reads_through_both_clock_changes(tmp_path, name, season):
    layout, zone, step, hints, written = EXPORTS[name]
    series = slots(CHANGES[zone.split("/")[0]][season], [step] * 3, zone)
    # A known layout must bring its own zone, so the plant stands elsewhere. A star marks a file without a zone.
    plant_zone = zone if name in ("new england", "nord pool old") or name.endswith("*") else "Pacific/Auckland"
    instance = load_prices(tmp_path, written(series), hints, timezone=plant_zone)
    assert_reads(instance, series)
    assert any(f"layout {layout}." in n for n in instance.notes)


def test_entsoe_xml_repeats_a_price_that_is_left_out(tmp_path):
    series = slots("2024-10-07", [60])
    content = entsoe_xml([slot for slot in series if slot.number not in (5, 6)])
    assert by_minute(load_prices(tmp_path, content))[180:360] == pytest.approx([series[3].price / 1000] * 180)
    assert "2024-10-07 04:00" in refusal(load_prices, tmp_path, content.replace("A03", "A01"))


def test_smard_holds_an_hourly_price_but_not_over_a_hole(tmp_path):
    series = slots("2024-10-07", [15])
    header = "Datum von;Datum bis;Polen [€/MWh] Originalauflösungen"

    def export(empty):
        row = "{0.start:%d.%m.%Y %H:%M};{0.end:%d.%m.%Y %H:%M};{1}".format
        return lines(header, series, lambda s: row(s, "-" if empty(s) else comma(s.price)))

    hourly = load_prices(tmp_path, export(lambda s: s.start.minute))
    assert hourly.prices == pytest.approx([series[n // 4 * 4].price / 1000 for n in range(96)])
    assert "05:15" in refusal(load_prices, tmp_path, export(lambda s: s.start.minute and s.start.hour == 5))


def test_a_strangers_layout_needs_only_public_names(tmp_path):
    class Plugin:
        @tsched.hookimpl
        def tsched_price_layouts(self):
            yield tsched.PriceLayout(
                name="island",
                summary="An island's grid",
                header=["stamp", "isl_final"],
                price=["isl_final"],
                unit="NZD/MWh",
                timezone="UTC+12",
                stamps="end",
            )

    registry = tsched.Registry(installed=False)
    registry.register(Plugin())
    series = slots("2024-10-07", [30])
    row = lambda s: f"{s.end.astimezone(timezone(timedelta(hours=12))):%Y-%m-%d %H:%M},1,{s.price}"  # noqa: E731
    files = {"p.csv": lines("stamp,isl_draft,isl_final", series, row)}
    instance = tsched.load(write(tmp_path, files, tariff="p.csv", start=date(2024, 10, 7), end=None), registry=registry)
    assert_reads(instance, series)
    assert instance.currency == "NZD"


@pytest.mark.parametrize("fields", [{}, {"header": "one"}, {"header": ["a"], "stamps": "middle"}])
def test_a_faulty_layout_fails_when_it_is_made(fields):
    with pytest.raises((ValueError, TypeError), match="layout odd"):
        tsched.PriceLayout(name="odd", summary="", **fields)
