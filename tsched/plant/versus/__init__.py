"""Problems derived from `plant`: with another second objective, with a plugin's further rules, or with both.

Each is solved by restating it as a plain `plant`, for which the engine and the model exist already.
"""
