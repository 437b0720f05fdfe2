# A made-up hardening shop to start from. Change it, then see what tsched understood, and plan:
#   tsched input=plant.yaml check=true
#   tsched input=plant.yaml

goal: cheapest               # propose the cheapest plan; or compromise, to finish sooner
timezone: Europe/Berlin      # the shop's clock, for every time here and in the job table
start: 2025-03-10 06:00
end: 2025-03-13 22:00
start_step: 5 min            # batches start on round times

# Each order is hardened, then tempered. A job's duration is its time at temperature, and its size is in kg.
# Quenched parts cool and are washed for `Min wait`. They may crack unless they are tempered within `Max wait`.
jobs:
  file: jobs.csv
  details: [Customer, Part]  # columns that are only printed on the run lists
  lot_size: 600              # a heavier order is cut into equal lots
late: {per_hour: 10, fee: 80}   # a deadline may be missed at this price; `hard` under Late fee forbids it

shifts:                      # when somebody is there; each change-over, loading and unloading takes one of the crew
  - {hours: 06:00-14:00, crew: 2}
  - {hours: 14:00-22:00, crew: 1}
workdays: mon-fri
# holidays: DE-BY            # no shift begins on these: a country or region, or a list of dates
resources: {quench: 1}       # the two hardening furnaces share one oil bath

machines:
  - id: Hardening 1
    capacity: 600            # kg
    power: 40                # kW while it holds
    heating: [{duration: 75, power: 150}]
    cooling: [{duration: 30, power: 20}]   # the quench,
    uses: {quench: cooling}  # for which it needs the bath
    loading: 15              # minutes
    unloading: 10
    idle_power: 14           # kW while it is kept hot between batches
    turn_on_energy: 120      # kWh to heat it from cold,
    warm_up: 2 h             # which takes this long
    staff: start_and_end     # somebody starts it and sees to the quench
    families: [H850, H1040]  # all that it may run
    programmes:
      H1040: {heating: [{duration: 105, power: 150}], power: 58}
    setups:
      - {from: H850, to: H1040, duration: 30, cost: 10}
      - {from: H1040, to: H850, duration: 1 h, cost: 15}
    set_for: H850
  - id: Hardening 2
    capacity: 400
    power: 28
    heating: [{duration: 60, power: 110}]
    cooling: [{duration: 30, power: 15}]
    uses: {quench: cooling}
    loading: 15
    unloading: 10
    idle_power: 10
    turn_on_energy: 80
    warm_up: 90
    staff: start_and_end
    families: [H850]
  - id: Tempering 1
    capacity: 700
    power: 12
    heating: [{duration: 45, power: 60}]
    loading: 10
    unloading: 10
    staff: timer             # loaded in a shift, it may run by itself at night
    families: [T180, T560]
    programmes:
      T560: {heating: [{duration: 90, power: 80}], power: 24}
  - id: Tempering 2
    capacity: 400
    power: 8
    heating: [{duration: 45, power: 40}]
    loading: 10
    unloading: 10
    staff: timer
    families: [T180]

tariff:
  file: prices.csv           # made up; put your market's or supplier's download here, unedited
  surcharge: 60              # made up: grid fees and taxes, in the prices' unit

site:                        # made up, like the rest
  limit: 320 kW              # the most that the connection allows, as a mean over 15 minutes
  base_load: 40 kW           # all else on the meter; or its log, like {file: meter.csv, includes_machines: true}
  peak_charges:
    - {price: 120, per: year}   # for each kW of the highest quarter-hour
  contracted: 250            # kW that every year's bill pays for anyway: only a higher peak costs more
  # already: {2025: 290}     # kW that this year has reached so far, if that is more
