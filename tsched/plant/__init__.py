"""`plant`: unlike machines, real prices, calendars, families and dates."""
