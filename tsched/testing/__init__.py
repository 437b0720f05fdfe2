"""What a plugin's author needs to test it. These names are public, like those of `tsched`."""

from tsched.testing._brute import exact_front
from tsched.testing._conformance import ConformanceError, check_method
from tsched.testing._tiny import tiny_instance, tiny_shop

__all__ = ["ConformanceError", "check_method", "exact_front", "tiny_instance", "tiny_shop"]
