"""A plant's week around a solve: plans that people bring, pins, planning again and backtests."""
