# A made-up iron foundry to start from. Change it, then see what tsched understood, and plan:
#   tsched input=plant.yaml check=true
#   tsched input=plant.yaml

goal: cheapest               # propose the cheapest plan; or compromise, to finish sooner
timezone: Europe/Berlin      # the foundry's clock, for every time here and in the job table
start: 2025-03-10 05:00
end: 2025-03-13 21:00
start_step: 5 min            # batches start on round times

# A heat's duration is the time to melt it, and its size is in kg. It stays in the furnace until its `Pickup`,
# when the moulds are ready. Some castings are annealed, once they have cooled in the mould for their `Min wait`.
jobs:
  file: jobs.csv
  details: [Casting]         # columns that are only printed on the run lists
late: {per_hour: 150}        # what it costs to keep the moulding line waiting

shifts:                      # when somebody is there; each change-over, charging and tapping takes one of the crew
  - {hours: 05:00-13:00, crew: 2}
  - {hours: 13:00-21:00, crew: 1}
workdays: mon-fri
# holidays: DE-NW            # no shift begins on these: a country or region, or a list of dates
resources: {crane: 1}        # one crane carries both the scrap and the ladle

machines:
  - id: Furnace A
    capacity: 2000           # kg
    power: 70                # kW that it loses while it melts,
    energy_per_size: 0.52 kWh   # beside this for each kg of iron
    waiting_power: 110       # kW to keep the iron liquid until it is tapped
    idle_power: 35           # kW to keep the empty lining hot
    turn_on_energy: 180      # kWh to heat it from cold,
    warm_up: 1 h             # which takes this long
    hot: true                # it was kept hot over the weekend
    loading: 15              # minutes to charge it
    unloading: 25            # minutes to tap it
    uses: {crane: [loading, unloading]}
    families: [grey, ductile]
    setups:
      - {from: grey, to: ductile, duration: 30, cost: 40}   # the slag and the heel must go
    set_for: grey
  - id: Furnace B
    capacity: 1500
    power: 55
    energy_per_size: 0.56 kWh
    waiting_power: 90
    idle_power: 30
    turn_on_energy: 140
    warm_up: 1 h
    loading: 15
    unloading: 20
    uses: {crane: [loading, unloading]}
    families: [grey]
  - id: Annealing oven
    capacity: 3000
    power: 25
    heating: [{duration: 4 h, power: 40}]
    energy_per_size: 0.09 kWh
    cooling: [{duration: 5 h, power: 2}]
    loading: 30
    unloading: 30
    staff: timer             # loaded in a shift, it runs by itself at night
    families: [anneal]

tariff:
  file: prices.csv           # made up; put your market's or supplier's download here, unedited
  surcharge: 60              # made up: grid fees and taxes, in the prices' unit

site:                        # made up, like the rest
  limit: 1500 kW             # the most that the connection allows: the two furnaces cannot melt at once
  base_load: 220 kW          # all else on the meter; or its log, like {file: meter.csv, includes_machines: true}
