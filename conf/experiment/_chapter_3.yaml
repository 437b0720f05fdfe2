# @package _global_
defaults: [_table, _self_]
experiment:
  # The thesis does not say how its prices fall on the periods. Its figures fit a horizon that ends on the cheapest.
  sweep: {problem: single, instance.end_on_cheapest: true, epsilon: exact, method: "milp,kh,mkh"}
  sizes:
    quick: {instance.seed: range(2)}
    full: {instance.seed: range(5), time_limit: 18000}
