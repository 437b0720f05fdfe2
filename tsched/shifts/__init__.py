"""`single` and `onoff`: one machine, LPT batches, and no batch across the end of a period."""
