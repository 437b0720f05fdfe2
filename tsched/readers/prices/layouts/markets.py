"""Markets whose exports need a declaration and no code."""

from dataclasses import replace

from tsched.registry import PriceLayout

ENTSOE = PriceLayout(
    name="entsoe",
    summary="ENTSO-E Transparency Platform, day-ahead prices as CSV (old and 2025 layout)",
    header=(r"MTU( \(.*\))?", r"(day-ahead )?price\b.*"),
    time=(r"MTU.*",),
    price=(r"(day-ahead )?price\b.*",),
    zones=("area",),
    main_rows={"sequence": r"without sequence|(sequence )*1|"},
    unit="/MWh",
    timezone="Europe/Berlin",
    dates="day-first",
)
SMARD_DE = PriceLayout(
    name="smard_de",
    summary="SMARD.de wholesale prices, German export",
    header=("datum( von)?", "datum bis|uhrzeit|anfang", r".*\[(€|euro?|ct|cent)/[Mk]Wh\].*"),
    price=(r".*\[(€|euro?|ct|cent)/[Mk]Wh\].*",),
    unit="EUR/MWh",
    timezone="Europe/Berlin",
    dates="day-first",
    sparse_hours=True,
)
SMARD_EN = PriceLayout(
    name="smard_en",
    summary="SMARD.de wholesale prices, English export",
    header=("(start )?date", "end date|time of day|start", r"(?!price|spot).+\[(€|euro)/[Mk]Wh\].*"),
    price=(r".*\[(€|euro)/[Mk]Wh\].*",),
    unit="EUR/MWh",
    timezone="Europe/Berlin",
    sparse_hours=True,
)
ENERGI_DATA_SERVICE = PriceLayout(
    name="energi_data_service",
    summary="Energinet's Energi Data Service: Elspotprices and DayAheadPrices, as CSV, xlsx or JSON",
    header=("(hour|time)(UTC|DK)", r"(spot|dayahead)price(EUR|DKK).*"),
    price=(r"(spot|dayahead)priceEUR.*", r"(spot|dayahead)priceDKK.*"),
    zones=("pricearea",),
    unit="/MWh",
    timezone="Europe/Copenhagen",
)
AWATTAR = PriceLayout(
    name="awattar",
    summary="aWATTar market data, JSON",
    header=("start_timestamp", "end_timestamp", "marketprice"),
    price=("marketprice",),
    unit="EUR/MWh",
)
OCTOPUS = PriceLayout(
    name="octopus",
    summary="Octopus Energy unit rates, JSON; with VAT unless column says otherwise",
    header=("valid_from", "valid_to", "value_(inc|exc)_vat"),
    price=("value_inc_vat", "value_exc_vat"),
    zones=("payment_method",),
    unit="p/kWh",
    timezone="Europe/London",
)
OMIE = PriceLayout(
    name="omie",
    summary="OMIE marginalpdbc files, hourly or quarter-hourly; column is Portugal or Spain",
    title=r"MARGINALPDBC(PT)?",
    names=("year", "month", "day", "period", "Portugal", "Spain"),
    price=("Portugal|Spain",),
    unit="EUR/MWh",
    timezone="Europe/Madrid",
)
OMIE_RESULTS = PriceLayout(
    name="omie_results",
    summary="OMIE day-ahead results (INT_PBC_EV_H), with a row or a column for each country's price",
    title="OMIE - Mercado de electricidad",
    unit="EUR/MWh",
    timezone="Europe/Madrid",
    dates="day-first",
)
AEMO = PriceLayout(
    name="aemo",
    summary="AEMO price and demand, and dispatch prices",
    header=("settlement ?date", r"RRP\b.*|spot price \(\$/MWh\)"),
    time=("settlement ?date",),
    price=(r"RRP\b.*|spot price.*",),
    zones=("region(id)?",),
    main_rows={"intervention": "0"},
    unit="AUD/MWh",
    timezone="UTC+10",
    stamps="end",
    dates="day-first",
)
AEMO_PREDISPATCH = replace(
    AEMO,
    name="aemo_predispatch",
    summary="AEMO pre-dispatch and five-minute pre-dispatch prices, which are its forecasts",
    header=("predispatchseqno|run_datetime", "(interval_)?datetime|periodid", "RRP"),
    time=("(interval_)?datetime|periodid",),
    price=("RRP",),
)
NYISO = PriceLayout(
    name="nyiso",
    summary="NYISO day-ahead and real-time LBMP",
    header=(r"(RT[CD] (end )?|eastern date )?(time ?stamp|hour)", r"(\w+ )*LBMP\b.*"),
    price=(r"(\w+ )*LBMP\b.*",),
    zones=("(zone |generator )?name",),
    unit="USD/MWh",
    timezone="America/New_York",
    subhourly_stamps="end",
    dates="month-first",
)
CAISO = PriceLayout(
    name="caiso",
    summary="CAISO OASIS locational marginal prices, as CSV or XML",
    header=("interval_?start(time)?_gmt", "lmp_type|(xml_)?data_item", r"(MW|value|PRC)\b.*"),
    time=("interval_?(start|end)(time)?_gmt",),
    price=(r"(MW|value|PRC)\b.*",),
    zones=("node|resource_name", "market_run_id"),
    main_rows={"lmp_type": "LMP", "data_item": "LMP_PRC"},
    unit="USD/MWh",
)
ERCOT = PriceLayout(
    name="ercot",
    summary="ERCOT settlement point prices, day-ahead and real-time",
    header=(
        "delivery ?date",
        "hour ?ending|delivery ?hour",
        r"(settlement ?point ?price|LMP)\b.*",
        "(settlement ?point|bus) ?(name)?",
    ),
    price=(r"(settlement ?point ?price|LMP)\b.*",),
    zones=("(settlement ?point|bus) ?(name)?",),
    # A load zone is listed a second time, weighted by energy.
    main_rows={"settlement ?point ?type": r"(?!.*EW$).*"},
    unit="USD/MWh",
    timezone="America/Chicago",
    stamps="end",
    dates="month-first",
)
IESO = PriceLayout(
    name="ieso",
    summary="IESO hourly Ontario energy price, and the day-ahead prices that replaced it",
    header=("(delivery |pricing)?hour", r"HOEP\b.*|zonalprice|pricing location"),
    price=(r"HOEP\b.*|zonalprice|LMP",),
    zones=("pricing location",),
    unit="CAD/MWh",
    timezone="UTC-5",
    stamps="end",
)
PSE = PriceLayout(
    name="pse",
    summary="PSE's market price of energy (RCE), JSON",
    header=("dtime(_utc)?|udtczas", "rce_pln"),
    time=("dtime(_utc)?|udtczas",),
    price=("rce_pln",),
    unit="PLN/MWh",
    timezone="Europe/Warsaw",
    stamps="end",
)

MARKETS = (
    ENTSOE,
    SMARD_DE,
    SMARD_EN,
    ENERGI_DATA_SERVICE,
    AWATTAR,
    OCTOPUS,
    OMIE,
    OMIE_RESULTS,
    AEMO,
    AEMO_PREDISPATCH,
    NYISO,
    CAISO,
    ERCOT,
    IESO,
    PSE,
)
