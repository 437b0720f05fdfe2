from tsched.testing._tiny import PROBLEMS, TARIFFS, mixed_features, tiny_shop, tiny_instance as tiny  # noqa: F401, I001
