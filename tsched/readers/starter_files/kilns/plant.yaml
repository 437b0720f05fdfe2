# A made-up plant to start from. Change it, then see what tsched understood, and plan:
#   tsched input=plant.yaml check=true
#   tsched input=plant.yaml

problem: plant               # any machines, real prices, families and dates
goal: cheapest               # propose the cheapest plan; or compromise, to finish sooner
timezone: Europe/Berlin      # the plant's clock, for every time here and in the job table
start: 2025-03-10 06:00      # leave out start or end to take the price file's own
end: 2025-03-14 22:00
start_step: 5 min            # batches start on round times

# CSV or xlsx, with the columns id and duration; size, quantity, family, release and deadline are optional.
jobs: jobs.csv
# With other headers:
# jobs: {file: export.xlsx, sheet: Week 11, columns: {id: Auftrag, duration: Dauer}, unit: h}

machines:
  - id: Kiln 1
    capacity: 12             # the sizes of a batch's jobs add up to at most this
    power: 90                # kW while it runs
    idle_power: 12           # kW while it is kept hot between batches
    turn_on_energy: 40       # kWh to heat it from cold
    loading: 20              # minutes, in which somebody must be there
    unloading: 15
  - id: Kiln 2
    capacity: 16
    power: 150
    speed: 1.2               # it needs a job's duration divided by this
    idle_power: 20
    turn_on_energy: 70
    loading: 25
    unloading: 20
    closed: [[2025-03-12 08:00, 2025-03-12 12:00]]   # maintenance

shifts:                               # leave out to run round the clock
  - {hours: 06:00-14:00, crew: 2}     # each loading and unloading takes one of the crew
  - {hours: 14:00-22:00, crew: 1}
workdays: [mon, tue, wed, thu, fri]   # the days on which shifts begin
# holidays: DE-BY                     # no shift begins on these: a country or region, or a list of dates

tariff:
  file: prices.csv           # made up; put your market's or supplier's download here, unedited
  surcharge: 60              # made up: grid fees and taxes, in the prices' unit
  # market: DE-LU                   # in place of file: fetch the day-ahead prices
  # column: Deutschland/Luxemburg   # if there are several price columns
  # where: {PriceArea: DK1}         # if the rows mix zones
  # unit: EUR/MWh                   # only if the file does not say
  # timezone: UTC                   # only if the file's clock is not the plant's, and it does not say

# For a contract, use this in place of the tariff above. The last band that matches holds.
# tariff:
#   unit: ct/kWh
#   currency: EUR
#   bands:
#     - {price: 17.5}
#     - {price: 26.0, hours: 07:00-20:00, days: [mon, tue, wed, thu, fri]}
#   holidays: DE             # billed as Sundays: a country code, or a list of dates
