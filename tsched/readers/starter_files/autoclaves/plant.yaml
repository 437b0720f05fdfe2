# A made-up composites shop to start from. Change it, then see what tsched understood, and plan:
#   tsched input=plant.yaml check=true
#   tsched input=plant.yaml

goal: cheapest               # propose the cheapest plan; or compromise, to finish sooner
timezone: Europe/London      # the shop's clock, for every time here and in the job table
start: 2025-03-10 06:00
end: 2025-03-14 14:00
start_step: 5 min            # batches start on round times

# A job's duration is its cure at temperature. Its size is its floor area in m2, and `Ports` are its vacuum lines.
# An order above its `Lot size` is cut into equal lots.
jobs:
  file: jobs.csv
  ranges: {temperature: [Lowest C, Highest C]}   # parts share a cure only if one temperature suits them all
  details: [Customer]        # columns that are only printed on the run lists
later: true                  # work that is not due this week is done only in hours that are cheaper than usual

shifts:                      # when somebody is there; each loading and unloading takes one of the crew
  - {hours: 06:00-14:00, days: mon-fri, crew: 2}
  - {hours: 14:00-22:00, days: mon-thu, crew: 1}
# holidays: GB-ENG           # no shift begins on these: a country or region, or a list of dates
resources: {compressor: 1}   # it can pressurise one autoclave at a time

machines:
  - id: Large
    capacity: {size: 10, ports: 12}   # a load must fit in both measures
    power: 70                # kW during the cure
    heating: [{duration: 90, power: 220}]
    cooling: [{duration: 75, power: 45}]
    energy_per_size: 6 kWh   # to heat the moulds on one m2
    loading: 45              # minutes
    unloading: 30
    uses:
      compressor: heating
      crew: {during: loading, amount: 2}   # its trolley takes two people
    staff: timer             # loaded in a shift, it may run by itself at night
  - id: Small
    capacity: {size: 4, ports: 8}
    power: 35
    heating: [{duration: 60, power: 120}]
    cooling: [{duration: 60, power: 20}]
    energy_per_size: 6 kWh
    loading: 30
    unloading: 20
    uses: {compressor: heating}
    staff: timer

tariff:                      # made up; the last band that matches holds
  unit: p/kWh
  bands:
    - {price: 24}
    - {price: 13, hours: 00:00-06:00}
    - {price: 36, hours: 16:00-19:00, days: mon-fri}
