goal: cheapest
timezone: Europe/Berlin
start: 2025-03-10 06:00
end: 2025-03-10 22:00
jobs:
  file: jobs.csv
  columns: {id: [Order, Step], duration: Hold}
  unit: min
  fill_down: [Order]
  where: {Shop: heat}
  skip: [Trial/1]
  keep: [D/1]
  details: [Customer]
  ignore: [Shop, Remark]
  hours_per_day: 8
late: {per_hour: 6, fee: 20}
shifts: [06:00-13:00, 14:00-20:00]
machines:
  - id: Furnace
    capacity: 10
    power: 40
    heating: [{duration: 30, power: 120}]
    cooling: [{duration: 15, power: 10}]
    programmes:
      hot: {heating: [{duration: 45, power: 120}], power: 50, cooling: [{duration: 30, power: 10}]}
    idle_power: 8
    turn_on_energy: 30
    warm_up: 30
    staff: start_and_end
    families: [hot, warm]
    setups:
      - {from: warm, to: hot, duration: 15, cost: 4}
      - {from: hot, to: any, duration: 30, cost: 6}
    set_for: warm
  - {id: Oven, capacity: 8, power: 20, staff: timer, families: [temper], turn_on_energy: 5, warm_up: 15}
tariff: {file: prices.csv, surcharge: 20, forecast: true}
site:
  interval: 30
  limit: 160 kW
  base_load: {file: meter.csv, column: Load, unit: kW, factor: 2, running_total: false, includes_machines: false}
  solar: 15
  export_price: 4 ct/kWh
  already: 100
  billing_day: 5
  holidays: [2025-03-11]
  peak_charges:
    - {price: 0.5, per: month}
    - {price: 2, per: year, hours: 16:00-20:00, days: mon-fri, months: [3], already: 30}
    - {price: 0.1, per: month, when: [{hours: 06:00-08:00}, {days: sat}]}
