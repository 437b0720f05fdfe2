"""The one route from any table to series of values over time, for prices and for meters.

`blocks` finds the tables in a sheet, `shapes` gives each a row for each time, and `channels` splits it into series.
`channel_choice` applies the user's keys and asks which is meant. `numbers` and `timeline` then read a chosen one.
"""
