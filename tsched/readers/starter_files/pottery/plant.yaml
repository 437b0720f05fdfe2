# A made-up pottery to start from. Change it, then see what tsched understood, and plan:
#   tsched input=plant.yaml check=true
#   tsched input=plant.yaml

goal: cheapest               # propose the cheapest plan; or compromise, to finish sooner
timezone: Europe/London      # the pottery's clock, for every time here and in the job table
start: 2025-03-10 08:00
end: 2025-03-15 18:00
start_step: 5 min            # batches start on round times

# A job's duration is its soak at top temperature; the kiln adds heating and cooling. Its size is in shelves.
# `Min wait` is the time for glazing and drying between two firings.
jobs:
  file: jobs.csv
  details: [Customer]        # columns that are only printed on the run lists

shifts:                      # one potter loads and unloads both kilns
  - {hours: 08:00-18:00, days: mon-fri, crew: 1}
  - {hours: 09:00-16:00, days: sat, crew: 1}
# holidays: GB-ENG           # no shift begins on these: a country or region, or a list of dates

machines:
  - id: Big kiln
    capacity: 10             # shelves
    power: 9                 # kW during the soak
    energy_per_size: 1.2 kWh # to heat one shelf and its ware, beside the empty kiln's curve
    loading: 1 h
    unloading: 30
    staff: timer             # loaded by day, it starts and ends by itself
    families: [bisque, glaze]
    programmes:              # each family's firing curve
      bisque:
        heating: [{duration: 4 h, power: 5}, {duration: 3 h, power: 14}]
        cooling: [{duration: 10 h, power: 0}]
      glaze:
        heating: [{duration: 3 h, power: 10}, {duration: 4 h, power: 17}]
        power: 13
        cooling: [{duration: 12 h, power: 0}]
  - id: Small kiln
    capacity: 4
    power: 4
    energy_per_size: 1 kWh
    loading: 30
    unloading: 15
    staff: start             # no timer: somebody switches it on, and it ends by itself
    families: [bisque, lustre]   # it does not get hot enough for glaze
    heating: [{duration: 6 h, power: 4.5}]
    cooling: [{duration: 8 h, power: 0}]
    programmes:
      lustre: {heating: [{duration: 3 h, power: 5}], power: 3}

tariff:                      # made up; the last band that matches holds
  unit: p/kWh
  bands:
    - {price: 26}
    - {price: 11, hours: 00:00-07:00}
    - {price: 39, hours: 16:00-19:00, days: mon-fri}
