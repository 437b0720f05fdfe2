# @package _global_
defaults: [_chapter_3, _self_]
experiment:
  sweep: {problem: onoff, instance.end_on_cheapest: false, epsilon: equidistant, method: "milp,bph_ff,bph_bf,bph_b2f"}
