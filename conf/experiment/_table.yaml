# @package _global_
# What every table shares. docs/researcher/experiments.md explains the keys; experiment.size=full gives the thesis's own size.
hydra:
  mode: MULTIRUN
experiment:
  size: quick
  reference: null
  of_reference: [Q, CT]
  of_others: [Q, H, D, CT]
  sweep: {report: false}
  sizes:
    quick: {time_limit: 60}
    full: {time_limit: 3600}
