# Every key of the command line, with its default. docs/reference.md says what each does.
# The choices of a group are its files here and the installed plugins: `tsched plugins` lists them.
defaults:
  - instance: default  # Before problem, which it refers to: Hydra reads this list from the end.
  - problem: default
  - method: auto
  - formulation: default
  - epsilon: default
  - _self_
  - experiment: null
  - override hydra/job_logging: file
  - override hydra/hydra_logging: none

input: null
jobs: null
prices: null
start: null
end: null
plant: {}
from: null

versus: null
goal: null
now: null
pin: null
compare: null
replan: null
redo: []
freeze: null
quantities: null
reused: null
unlisted: null
move_cost: null
daily: false

time_limit: 60
seed: 0

select:
  weights: [0.5, 0.5]
  index: null
  by: null
  machines: null
  budget: null

metrics: null
reference: null

schedules: 0
report: true
check: false

hydra:
  run:
    # The token keeps apart the runs that start in the same second.
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}_${tsched.token:}
  sweep:
    dir: ${hydra.run.dir}
