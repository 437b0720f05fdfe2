"""Contracts, charges, the forecast and the typical week: from series to series, with no files."""
