"""Contracts, charges, the forecast and the typical week: functions from series to series, with no files."""
