"""A time-indexed model of `plant`, for small cases."""
