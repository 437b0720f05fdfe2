"""Made-up series in further layouts: other exports of the known markets, other markets, and people's own sheets."""

import json
from datetime import UTC, datetime, time, timedelta

from tests.readers.exports import BERLIN, CHICAGO, NEW_YORK, comma, days, document, ending, table, utc, wide
from tests.readers.plants import lines, workbook

LONDON, HELSINKI = "Europe/London", "Europe/Helsinki"


def naive(moment):
    return moment.replace(tzinfo=None, fold=0)


def label(slot):
    return f"{slot.label_end // 60:02}:{slot.label_end % 60:02}"


def daily(write):
    return lambda series: {f"prices_{day}": write(day, group) for day, group in days(series)}


def sheet(*top, row, bottom=()):
    return lambda series: workbook({"Sheet": [*top, *map(row, series), *bottom]})


def aemo_sections(series):
    def section(name, columns, row):
        return lines(
            f"I,DISPATCH,{name},1,{columns}", series, lambda s: f'D,DISPATCH,{name},1,"{s.end:%Y/%m/%d %X}",{row(s)}'
        )

    return (
        "C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2024/11/07,12:00:09,0000000439\n"
        + section("CASE_SOLUTION", "SETTLEMENTDATE,RUNNO,TOTALOBJECTIVE", lambda s: "1,-5000.5")
        + section("PRICE", "SETTLEMENTDATE,RUNNO,REGIONID,INTERVENTION,RRP,EEP", lambda s: f"1,SA1,0,{s.price},0")
        + section("REGIONSUM", "SETTLEMENTDATE,RUNNO,REGIONID,INTERVENTION,TOTALDEMAND", lambda s: "1,SA1,0,900")
        + 'C,"END OF REPORT",99\n'
    )


def caiso_xml(series):
    def rows(item, price):
        return "".join(
            f"<REPORT_DATA><DATA_ITEM>{item}</DATA_ITEM><RESOURCE_NAME>N1</RESOURCE_NAME><OPR_DATE>{s.start.date()}"
            f"</OPR_DATE><INTERVAL_NUM>{s.number}</INTERVAL_NUM><INTERVAL_START_GMT>{utc(s.start)}-00:00"
            f"</INTERVAL_START_GMT><INTERVAL_END_GMT>{utc(s.end)}-00:00</INTERVAL_END_GMT><VALUE>{price(s)}</VALUE>"
            "</REPORT_DATA>"
            for s in series
        )

    header = "<REPORT_HEADER><REPORT>PRC_LMP</REPORT><UOM>US$/MWh</UOM></REPORT_HEADER>"
    items = (rows("LMP_CONG_PRC", lambda s: 1), rows("LMP_PRC", lambda s: s.price))
    return f"<OASISReport><RTO>{''.join(f'<REPORT_ITEM>{header}{i}</REPORT_ITEM>' for i in items)}</RTO></OASISReport>"


def ercot_api(series):
    names = ("deliveryDate", "hourEnding", "settlementPoint", "settlementPointPrice", "DSTFlag")
    rows = [[str(s.start.date()), f"{ending(s):02}:00", "HB_WEST", s.price, bool(s.start.fold)] for s in series]
    return json.dumps({"fields": [{"name": name, "dataType": "VARCHAR"} for name in names], "data": rows})


def polish(slot):
    return {
        "dtime": f"{slot.start:%Y-%m-%d} {label(slot)}:00",
        "period": f"{slot.start:%H:%M} - {label(slot)}",
        "rce_pln": slot.price,
        "dtime_utc": f"{slot.end.astimezone(UTC):%Y-%m-%d %X}",
        "period_utc": f"{slot.utc:%H:%M} - {slot.end.astimezone(UTC):%H:%M}",
        "business_date": str(slot.start.date()),
        "publication_ts_utc": "2024-01-01 12:01:00",
    }


def pandas_json(orient):
    def write(series):
        index, prices = [int(s.start.timestamp()) * 1000 for s in series], [s.price for s in series]
        split = {"columns": ["price", "load"], "index": index, "data": [[price, 5] for price in prices]}
        columns = {"time": dict(enumerate(index)), "price": dict(enumerate(prices))}
        return json.dumps(split if orient == "split" else columns)

    return write


MWH = "unit: EUR/MWh"
EXPORTS = {
    "entsoe workbook": ("entsoe", BERLIN, 15, "", sheet(
        ["Energy Prices"], ["Day-ahead Prices [12.1.D]"], ["01/01/2024 00:00 - 01/01/2025 00:00 (CET/CEST)"], [],
        ["MTU", "BZN|FR", None], ["MTU", "Without Sequence", None],
        ["MTU", "Day-ahead Price (EUR/MWh)", "Intraday Price (EUR/MWh)"],
        row=lambda s: [f"{s.start:%d/%m/%Y %X} - {s.end:%d/%m/%Y %X}", str(s.price), ""])),
    "smard workbook": ("smard_de", BERLIN, 60, "column: Polen", sheet(
        ["Datenkategorie: Großhandelspreise"], ["Region: DE/LU"], ["Zeitraum: 01.01.2024 - 31.12.2024"],
        ["Stand: 02.01.2025 10:12"], ["(c) Bundesnetzagentur | SMARD.de"], [], ["Auflösung: Stunde"],
        ["Datum von", "Datum bis", "Belgien [€/MWh]", "Polen [€/MWh]"],
        row=lambda s: [f"{s.start:%d.%m.%Y %H:%M}", f"{s.end:%d.%m.%Y %H:%M}", 1, s.price])),
    "omie results by row": ("omie_results", BERLIN, 15, "column: español", daily(lambda day, group: lines(
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2024 - 13:10;;{day:%d/%m/%Y};Precios;;;;\n\n"
        "Fecha;Periodo;Precio marginal en el sistema español (EUR/MWh);Potencia total sistema español (MW);", group,
        lambda s: f"{day:%d/%m/%Y};H{(s.number + 3) // 4}Q{(s.number - 1) % 4 + 1};{comma(s.price)};9,5;") + ";;;")),
    "aemo sections": ("aemo", "Australia/Brisbane", 30, "", aemo_sections),
    "aemo dashboard": ("aemo", "Australia/Brisbane", 30, "", table(
        "Settlement Date,Spot Price ($/MWh),Scheduled Demand (MW),Type", "{0.end:%d/%m/%Y %H:%M},{0.price},9,ACTUAL")),
    "nyiso custom report": ("nyiso", NEW_YORK, 60, "", table(
        "Eastern Date Hour,Zone Name,Zone PTID,DAM Zonal LBMP,DAM Zonal Losses,DAM Zonal Price Version",
        "{0.start:%Y/%m/%d %X},WEST,61752,{0.price},0.1,1")),
    "caiso xml": ("caiso", "America/Los_Angeles", 60, "", caiso_xml),
    "ercot api": ("ercot", CHICAGO, 60, "", ercot_api),
    "ieso nodes": ("ieso", "Etc/GMT+5", 60, "", daily(lambda day, group: lines(
        f"CREATED AT 2024/01/01 13:00:00 FOR {day:%Y/%m/%d}\nDelivery Hour,Pricing Location,LMP,Energy Loss Price",
        group, "{0.number},NODE.A,{0.price},0.25".format))),
    "octopus csv": ("general", LONDON, 30, "column: 5, unit: p/kWh", table(
        "", lambda s: f"{utc(s.start)}Z,{s.start:%H:%M},C,London,{s.price / 10:.3f}")),
    "octopus dashboard*": ("general", LONDON, 30, "column: Import", table(
        "Period from,Period to,Agile Import price (p/kWh),Agile Export price (p/kWh)",
        lambda s: f"{s.start:%d/%m/%Y %H:%M},{s.end:%d/%m/%Y %H:%M},{s.price / 10:.3f},1")),
    "elexon index": ("general", LONDON, 30, "where: {dataProvider: APXMIDP}, unit: GBP/MWh", document(
        lambda records: {"metadata": {"datasets": ["MID"]}, "data": records[::-1]},
        lambda s: {"startTime": utc(s.start) + "Z", "dataProvider": "APXMIDP", "settlementDate": str(s.start.date()),
                   "settlementPeriod": s.number, "price": s.price, "volume": 900.5})),
    "new zealand*": ("general", "Australia/Sydney", 30, "", table(
        "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour",
        "{0.start:%F},{0.number},HAY2201,{0.price}")),
    "singapore*": ("general", "Asia/Singapore", 30, "column: USEP", table(
        '"INFORMATION TYPE","DATE","PERIOD","USEP ($/MWh)","DEMAND (MW)","RUSEP ($/MWh)"',
        '"USEP","{0.start:%d-%b-%Y}","{0.number}","{0.price}","6000","-"')),
    "turkey*": ("general", "Asia/Istanbul", 60, "unit: TRY/MWh", table(
        "Tarih;Saat;PTF (TL/MWh);PTF (USD/MWh)", lambda s: f"{s.start:%d.%m.%Y;%H:%M};{comma(s.price)};70,88")),
    "brazil*": ("general", "America/Sao_Paulo", 60, "unit: BRL/MWh", table(
        "MES_REFERENCIA;SUBMERCADO;PERIODO_COMERCIALIZACAO;DIA;HORA;PLD_HORA",
        lambda s: f"{s.start:%Y%m};SUL;{24 * (s.start.day - 1) + s.number};{s.start.day};{s.start.hour};{s.price}")),
    "india*": ("general", "Asia/Kolkata", 15, "", sheet(
        ["Market Snapshot"], ["Date", "Hour", "Time Block", "Purchase Bid (MW)", "MCP (Rs/MWh) *"],
        row=lambda s: [f"{s.start:%d-%m-%Y}", ending(s), f"{s.start:%H:%M} - {label(s)}", 900, s.price],
        bottom=[["Summary"], ["Date", "Summary", None, "Purchase Bid", "MCP"], ["09-03-2024", "Max", None, 9, 9]])),
    "korea*": ("general", "Asia/Seoul", 60, "unit: KRW/MWh", lambda series: wide(
        series, [f"{n}시" for n in range(1, 25)], lambda s: f"{s.number}시", "기간", ",1,2")),
    "mexico*": ("general", "America/Mexico_City", 60, "column: Precio Zonal", daily(lambda day, group: lines(
        f'"Precios de Energia"\n"Reporte diario"\n"Fecha: {day:%d/%b/%Y}"\n"Archivo descargado el 01/ene/2025"\n'
        '"Hora","Zona de Carga","Precio Zonal ($/MWh)","Componente energia ($/MWh)"', group,
        '"{0.number}","NORTE","{0.price}","1"'.format))),
    "pse": ("pse", BERLIN, 15, "", document(lambda records: {"value": records}, polish)),
    "ends beside spans": ("general", BERLIN, 15, "unit: PLN/MWh", document(
        list, lambda s: {key.replace("rce", "cen"): value for key, value in polish(s).items()})),
    "ends beside hours*": ("general", "Etc/GMT+5", 60, "", table(
        "Time,HE,$/MWh", "{0.end:%F %R},{0.number},{0.price}")),
    "a series for each zone": ("general", BERLIN, 60, f"column: FR, {MWH}", lambda series: json.dumps(
        {zone: {s.start.isoformat(): s.price * (zone == "FR") for s in series} for zone in ("DE", "FR")})),
    "czech*": ("general", BERLIN, 60, "column: Cena (EUR/MWh)", daily(lambda day, group: workbook({"DT": [
        [f"Výsledky denního trhu ČR - {day:%d.%m.%Y}"], [], ["Index", "EUR/MWh", "Změna (%)"], ["BASE LOAD", 80.5, 2.5],
        ["PEAK LOAD", 90.5, 1.5], [], ["Hodina", "Cena (EUR/MWh)", "Množství\n(MWh)"],
        *([s.number, s.price, 900.5] for s in group), ["Celkem", None, 9000.5]]}))),
    "czech year*": ("general", BERLIN, 15, "unit: EUR/MWh", sheet(
        ["Den", "Perioda", "Časový interval", "Marginální cena ČR (EUR/MWh)", "Marginální cena ČR (Kč/MWh)"],
        row=lambda s: [s.start.date(), s.number, f"{s.start:%H}{'ab'[s.start.fold] * (s.start.hour == 2)}:{s.start:%M}"
                       f"-{label(s)}", s.price, 1])),
    "italy xml*": ("general", BERLIN, 60, f"column: PUN, {MWH}", lambda series: "<NewDataSet>" + lines(
        "", series, lambda s: f"<Prezzi><Data>{s.start:%Y%m%d}</Data><Mercato>MGP</Mercato><Ora>{s.number}</Ora>"
        f"<PUN>{s.price:.6f}</PUN><NORD>1,5</NORD></Prezzi>".replace(".", ",")) + "</NewDataSet>"),
    "italy quarters*": ("general", BERLIN, 15, "", sheet(["Data", "Ora", "Periodo", "€/MWh"], row=lambda s: [
        f"{s.start:%d/%m/%Y}", (s.number + 3) // 4, s.number, comma(s.price)])),
    "esios": ("general", BERLIN, 60, f"where: {{geoname: España}}, {MWH}", table(
        "id;name;geoid;geoname;value;datetime", lambda s: f"600;Precio SPOT;3;España;{s.price};{s.start.isoformat()}")),
    "esios json": ("general", BERLIN, 60, MWH, document(
        lambda records: {"indicator": {"name": "SPOT", "id": 600, "tiempo": [{"name": "Hora", "id": 4}],
                                       "values_updated_at": "2024-01-01T13:00:00.000+01:00", "values": records}},
        lambda s: {"value": s.price, "datetime": s.start.isoformat(), "datetime_utc": utc(s.start) + "Z",
                   "tz_time": utc(s.start) + ".000Z", "geo_id": 3, "geo_name": "España"})),
    "ree": ("general", BERLIN, 60, "where: {type: Precio mercado spot}, column: value, unit: EUR/MWh", document(
        lambda records: {"included": [
            {"type": name, "id": "600", "attributes": {"title": name, "values": values}}
            for name, values in (("PVPC", [r | {"value": 1} for r in records]), ("Precio mercado spot", records))]},
        lambda s: {"value": s.price, "percentage": 0.5, "datetime": s.start.isoformat()})),
    "fingrid": ("general", HELSINKI, 15, MWH, document(
        lambda records: {"data": records, "pagination": {"total": 9}},
        lambda s: {"id": 319, "startTime": utc(s.start) + ".000Z", "endTime": utc(s.end) + "Z", "value": s.price})),
    "elering": ("general", HELSINKI, 60, MWH, table(
        '"Ajatempel (UTC)";"Kuupäev (Eesti aeg)";"NPS Eesti"',
        lambda s: f'"{s.start.timestamp():.0f}";"{s.start:%d.%m.%Y %H:%M}";"{comma(s.price)}"')),
    "a list for each zone": ("general", HELSINKI, 60, f"sheet: fi, {MWH}", document(
        lambda records: {"success": True, "data": {"ee": [r | {"price": 1} for r in records], "fi": records}},
        lambda s: {"timestamp": int(s.start.timestamp()), "price": s.price})),
    "alberta json": ("general", "America/Edmonton", 60, "column: pool_price, unit: CAD/MWh", document(
        lambda records: {"timestamp": "2025-01-01 10:00:00.000+0000", "return": {"Pool Price Report": records}},
        lambda s: {"begin_datetime_utc": f"{s.utc:%F %H:%M}", "begin_datetime_mpt": f"{s.start:%F %H:%M}",
                   "pool_price": str(s.price), "forecast_pool_price": "1"})),
    "new england json": ("general", NEW_YORK, 60, "column: LmpTotal, unit: USD/MWh", document(
        lambda records: {"HourlyLmps": {"HourlyLmp": records}},
        lambda s: {"BeginDate": s.start.isoformat(), "Location": {"@LocId": "4000", "$": "HUB"}, "LmpTotal": s.price})),
    "new england workbook*": ("general", NEW_YORK, 60, "column: DA_LMP, unit: USD/MWh", sheet(
        ["Date", "Hr_End", "DA_Demand", "DA_LMP"],
        row=lambda s: [s.start.date(), f"{ending(s):02}{'X' * s.start.fold}", 9000, s.price])),
    "eia": ("general", NEW_YORK, 60, "column: Hub LMP, unit: USD/MWh", table(
        "Day-ahead prices ($/megawatthour)\nHourly data\nSource: EIA\nUTC Timestamp (Interval Ending),Local Timestamp "
        "Eastern Time (Interval Beginning),Local Timestamp Eastern Time (Interval Ending),"
        "Local Date,Hour Number,Hub LMP",
        lambda s: f"{s.end.astimezone(UTC):%F %X},{s.start:%F %X},{s.end:%F %X},{s.start:%F},{s.number},{s.price}")),
    "gridstatus": ("general", CHICAGO, 15, "unit: USD/MWh", table(
        ",Time,Interval Start,Interval End,Location,Market,SPP",
        lambda s: f"{s.number},{s.start},{s.start},{s.end},HB_WEST,REAL_TIME_15_MIN,{s.price}")),
    "comed": ("general", CHICAGO, 5, "unit: USD/MWh, stamps: end", document(
        lambda records: records[::-1], lambda s: {"millisUTC": f"{s.end.timestamp():.0f}000", "price": str(s.price)})),
    "france": ("general", BERLIN, 60, MWH, document(
        lambda records: {"france_power_exchanges": [
            {"start_date": records[0]["start_date"], "end_date": records[-1]["end_date"], "values": records}]},
        lambda s: {"start_date": s.start.isoformat(), "end_date": s.end.isoformat(), "value": 9.5, "price": s.price})),
    "hungary*": ("general", BERLIN, 60, "", table(
        "Delivery day,Hour,Price (EUR/MWh),Volume (MWh)", "{0.start:%Y.%m.%d.},H{0.number},{0.price},900")),
    "nord pool by day*": ("general", BERLIN, 60, "", lambda series: "Elspot Prices in EUR/MWh\n" + wide(
        series, ["1", "2", "3A", "3B", *map(str, range(4, 25))],
        lambda s: f"{ending(s)}" + ("AB"[s.start.fold] if ending(s) == 3 else ""))),
    "nord pool view*": ("general", "Asia/Tokyo", 60, "", lambda series: "\n".join([
        ";".join(["EUR/MWh", *(f"{day:%d-%m-%Y}" for day, _ in days(series))]),
        *(";".join([f"{n:02} - {(n + 1) % 24:02}", *(comma(s.price) for s in series[n::24])]) for n in range(24)),
        *(name + ";1,5" * (len(series) // 24) for name in ("Min", "Average", "Off-peak 1", "Off-peak 2"))])),
    "zones above units*": ("general", BERLIN, 60, "column: FR", sheet(
        [None, "DE", None, "FR", None], ["Time", "Price", "Volume", "Price", "Volume"],
        [None, "EUR/MWh", "MWh", "EUR/MWh", "MWh"], row=lambda s: [naive(s.start), 1.5, 900, s.price, 800])),
    "blocks among hours*": ("general", "Asia/Tokyo", 60, "", lambda series: "Date,Hour,Price (EUR/MWh)\n" + "".join(
        lines("", group, "{0.start:%F},{0.number},{0.price}".format) + f"{day},Baseload,5\n{day},Peak (9-20),6\n"
        for day, group in days(series))),
    "day of the year*": ("general", BERLIN, 60, "", table(
        "Year,Month,Day,Day of week,Hour of day,Hour of year,Price [EUR/MWh]",
        "{0.start:%Y,%m,%d,%w},{0.start.hour},{0.start:%j%H},{0.price}")),
    "trade date first*": ("general", BERLIN, 60, "", table(
        "Auction date,Delivery date,Hour,Price [EUR/MWh]",
        lambda s: f"{s.start.date() - timedelta(days=1)},{s.start:%F},{s.number},{s.price}")),
    "trading time first": ("general", BERLIN, 60, "", table(
        "Auction time,Delivery start,Price [EUR/MWh]",
        lambda s: f"{s.start.date() - timedelta(days=1)} 12:00,{s.start.isoformat()},{s.price}")),
    "finland*": ("general", HELSINKI, 60, "", table(
        "Aika;Hinta (snt/kWh)", lambda s: f"{s.start.day}.{s.start.month}.{s.start.year} {s.start.hour}.00;"
        + f"{s.price / 10:.3f}".replace(".", ","))),
    "netherlands": ("general", BERLIN, 60, "unit: EUR/kWh", document(
        lambda records: {"Prices": records, "intervalType": 4, "fromDate": records[0]["readingDate"]},
        lambda s: {"readingDate": utc(s.start) + "Z", "price": s.price / 1000})),
    "spain retail*": ("general", "Asia/Tokyo", 60, f"column: PCB, {MWH}", document(
        lambda records: {"PVPC": records},
        lambda s: {"Dia": f"{s.start:%d/%m/%Y}", "Hora": f"{s.start:%H}-{ending(s):02}", "PCB": comma(s.price)})),
    "philippines*": ("general", "Asia/Manila", 5, "column: LMP, unit: PHP/MWh, stamps: end", table(
        "RUN_TIME,MKT_TYPE,TIME_INTERVAL,REGION_NAME,LMP,",
        "{0.start:%m/%d/%Y %r},RTD,{0.end:%m/%d/%Y %r},LUZON,{0.price},", "EOF")),
    "japan with areas*": ("general", "Asia/Tokyo", 30, "column: 東京", table(
        "年月日,時刻コード,システムプライス(円/kWh),エリアプライス東京(円/kWh)",
        lambda s: f"{s.start:%Y/%m/%d},{s.number},1,{s.price / 1000:.5f}")),
    "epex quarters*": ("general", BERLIN, 15, "", lambda series: "# 01/01/2024 01:10:11 PM: Prices - EUR/MWh\n" + wide(
        series, [f"Hour {h} Q{q}" for h in (1, 2, "3A", "3B", *range(4, 25)) for q in range(1, 5)],
        lambda s: f"Hour {ending(s)}{'AB'[s.start.fold] * (ending(s) == 3)} Q{s.start.minute // 15 + 1}", tail=",1,2")),
    "interval end only*": ("general", BERLIN, 15, "", table("Datum;Zeit bis;Preis in €/MWh", lambda s: (
        f"{s.start:%d.%m.%Y};{label(s)};{comma(s.price)}"))),
    "hours as spans of numbers*": ("general", "Asia/Tokyo", 60, "", lambda series: wide(
        series, [f"{n}-{n + 1}" for n in range(24)], lambda s: f"{s.start.hour}-{ending(s)}", "EUR/MWh")),
    "opsd": ("general", BERLIN, 60, f"column: AT_price_day_ahead, {MWH}", table(
        "utc_timestamp,cet_cest_timestamp,AT_load_actual,AT_price_day_ahead",
        lambda s: f"{utc(s.start)}Z,{s.start:%Y-%m-%dT%X%z},9000,{s.price}")),
    "pandas split": ("general", BERLIN, 60, MWH, pandas_json("split")),
    "pandas columns": ("general", BERLIN, 60, MWH, pandas_json("columns")),
    "json lines": ("general", BERLIN, 60, MWH, table(
        "", lambda s: json.dumps({"time": s.start.isoformat(), "price": s.price}))),
    "a list a day*": ("general", BERLIN, 60, MWH, lambda series: json.dumps(
        [{"date": str(day), "prices": [s.price for s in group]} for day, group in days(series)])),
    "hours within days*": ("general", BERLIN, 60, MWH, lambda series: json.dumps(
        {str(day): [{"hour": s.start.hour, "price": s.price} for s in group] for day, group in days(series)})),
    "a sheet a day*": ("general", BERLIN, 60, "", lambda series: workbook({
        str(day): [["Hour", "EUR/MWh"], *([s.number, s.price] for s in group)] for day, group in days(series)})),
    "weekday and date*": ("general", BERLIN, 60, "", sheet(["Tag", "Datum", "Uhrzeit", "ct/kWh"], row=lambda s: [
        f"{s.start:%a}", s.start.date(), time(s.start.hour), s.price / 10])),
    "stamp and hour*": ("general", BERLIN, 15, "", sheet(["Stamp", "Hour", "Weekday", "€/MWh"], row=lambda s: [
        naive(s.start), ending(s), s.start.isoweekday(), s.price])),
    "time as a fraction*": ("general", BERLIN, 15, "", sheet(["Date", "Time", "€/MWh"], row=lambda s: [
        s.start.date(), (naive(s.start) - datetime.combine(s.start, time())) / timedelta(days=1), s.price])),
    "time before date*": ("general", BERLIN, 60, "", table("When;EUR/MWh", "{0.start:%H:%M %d.%m.%Y};{0.price}")),
    "stamp in digits*": ("general", BERLIN, 15, "", table("time;EUR/MWh", "{0.start:%Y%m%d%H%M};{0.price}")),
    "hour in digits*": ("general", BERLIN, 60, "", table("time;EUR/MWh", "{0.start:%Y%m%d%H};{0.price}")),
    "hour as a float*": ("general", BERLIN, 60, "", table("date,hour,EUR/MWh", "{0.start:%F},{0.number}.0,{0.price}")),
    "norway*": ("general", BERLIN, 60, "column: NO1, unit: NOK/MWh", table(
        "Dato/klokkeslett;NO1;NO2", lambda s: f"{s.start:%F} Kl. {s.start:%H}-{ending(s) % 24:02};{comma(s.price)};1")),
    "javascript": ("general", BERLIN, 60, "", table(
        "time;EUR/MWh", "{0.start:%a %b %d %Y %X GMT%z} (Central European Time);{0.price}")),
    "a time a column": ("general", BERLIN, 60, "", lambda series: "\n".join(
        [";".join(["Time", *(s.start.isoformat() for s in series)]),
         ";".join(["Price (EUR/MWh)", *(str(s.price) for s in series)])])),
}  # fmt: skip
