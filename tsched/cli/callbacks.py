"""Call the callbacks under `hydra.callbacks`. Hydra keeps its own caller private."""

import warnings
from collections.abc import Callable
from typing import Any

from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf


class Callbacks:
    """Passes on any event of `hydra.experimental.callback.Callback`, such as `on_job_start`."""

    def __init__(self, config: DictConfig) -> None:
        nodes = OmegaConf.select(config, "hydra.callbacks") or {}
        self._callbacks = [instantiate(node) for node in nodes.values()]

    def __getattr__(self, event: str) -> Callable[..., None]:
        # Launchers pickle this object, and pickle asks for other names.
        if not event.startswith("on_"):
            raise AttributeError(event)

        def call(**arguments: Any) -> None:
            # As Hydra documents it: they end in the opposite order, and one that fails does not end the run.
            for callback in self._callbacks[:: -1 if event.endswith("_end") else 1]:
                try:
                    getattr(callback, event)(**arguments)
                except Exception as error:
                    warnings.warn(f"{type(callback).__name__}.{event} failed: {error!r}", stacklevel=2)

        return call
