"""The engine for `single` and `onoff`."""
