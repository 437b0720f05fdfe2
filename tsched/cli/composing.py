"""Compose configs with Hydra, and say in a user's words what is wrong with one."""

import contextlib
import difflib
import io
import logging
import secrets
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hydra import initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException, MissingConfigException
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tsched.cli.arguments import Arguments, escape, key_of, quote
from tsched.cli.callbacks import Callbacks
from tsched.cli.nodes import METHOD_KEYS
from tsched.cli.unread import place_in_plant_file, top_keys, unread_keys
from tsched.model.errors import InputError, raise_all, suggest
from tsched.registry import Registry
from tsched.registry.recipes import CONF

CONFIG = "config"
_LAUNCHERS = "hydra-joblib-launcher hydra-submitit-launcher"
_ERRORS = (HydraException, OmegaConfBaseException, ValueError)


@contextlib.contextmanager
def open_composer(registry: Registry, config_dir: str | None = None) -> Iterator["Composer"]:
    """Start Hydra, and on leaving take back the logging that it set up."""
    if config_dir and not Path(config_dir).is_dir():
        raise InputError(f"--config-dir {config_dir} is no folder. Give one with a folder for each group, as in conf/.")
    OmegaConf.register_new_resolver("tsched.token", _token, use_cache=True, replace=True)
    root = logging.getLogger()
    handlers, level, raising = root.handlers.copy(), root.level, logging.raiseExceptions
    # On a full disk each line of the log would print a traceback.
    logging.raiseExceptions = False
    try:
        with initialize_config_dir(str(CONF), job_name="tsched", version_base="1.3"):
            yield Composer(registry, config_dir)
    finally:
        for handler in set(root.handlers) - set(handlers):
            with contextlib.suppress(OSError):
                handler.close()
        root.handlers, logging.raiseExceptions = handlers, raising
        root.setLevel(level)


def _token() -> str:
    return secrets.token_hex(3)


def plain(node: Any) -> Any:
    """Return a config as plain data, with its interpolations resolved."""
    try:
        return OmegaConf.to_container(node, resolve=True)
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {_first_line(error)}. Mend its ${{...}}.") from None


class Composer:
    """Hydra, started on our configs."""

    def __init__(self, registry: Registry, config_dir: str | None) -> None:
        self.registry = registry
        self._loader = GlobalHydra.instance().config_loader()
        self._parser = OverridesParser.create(self._loader)
        folders = [quote(escape(f"file://{Path(config_dir).absolute()}"))] if config_dir else []
        self._search = [f"hydra.searchpath=[{folder}]" for folder in folders]

    def parse(self, overrides: Sequence[str]) -> list[Override]:
        parsed = []
        for line in overrides:
            try:
                parsed.append(self._parser.parse_overrides([line])[0])
            except HydraException as error:
                raise InputError(
                    f"{line} cannot be read: {_first_line(error)}. Write key=value or key=[a,b], "
                    f"""and put text with special signs in quotes: "{key_of(line)}='...'"."""
                ) from None
        return parsed

    def compose(self, overrides: Sequence[str]) -> DictConfig:
        """Return the config of one run. Raises InputError."""
        config = self.compose_part(overrides)
        raise_all([_unknown_key(config, key) for key in unread_keys(config, self.registry)])
        return config

    def compose_part(self, overrides: Sequence[str]) -> DictConfig:
        """Return the config of some of a run's overrides. The others may yet read a key that these add."""
        parsed = self.parse(overrides)
        try:
            return self._load(overrides)
        except _ERRORS as error:
            raise_all(self._faults(parsed))
            raise InputError(f"{' '.join(str(error).split()).rstrip('.')}. See tsched --help.") from None

    def hydra_overrides(self, config: DictConfig) -> list[str]:
        """Return the overrides of Hydra's own keys with which a config was composed."""
        lines: Any = OmegaConf.to_container(config.hydra.overrides.hydra)
        return [line for line in lines if line not in self._search]

    def context(self, config: DictConfig) -> HydraContext:
        callbacks: Any = Callbacks(config)
        return HydraContext(config_loader=self._loader, callbacks=callbacks)

    def describe(self, arguments: Arguments) -> str:
        """Return what Hydra's `--cfg` or `--info` prints."""
        overrides = [*self._search, *arguments.overrides]
        self.compose_part([x.input_line or "" for x in self.parse(arguments.overrides) if not x.is_sweep_override()])
        hydra = GlobalHydra.instance().hydra
        assert hydra
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            try:
                if arguments.cfg:
                    hydra.show_cfg(CONFIG, overrides, arguments.cfg, arguments.package, arguments.resolve)
                else:
                    hydra.show_info(arguments.info or "all", CONFIG, [*overrides, "hydra/hydra_logging=default"])
            except _ERRORS as error:
                raise InputError(f"{_first_line(error)}. See tsched --help.") from None
        return printed.getvalue().rstrip()

    def _load(self, overrides: Sequence[str]) -> DictConfig:
        return self._loader.load_configuration(CONFIG, [*self._search, *overrides], RunMode.RUN)

    def _faults(self, overrides: list[Override]) -> list[str]:
        """Try the choices of groups first, then each key on its own, so that every fault is named."""
        groups = {*self._loader.list_groups(""), *(f"hydra/{name}" for name in self._loader.list_groups("hydra"))}
        choices = [x for x in overrides if x.key_or_group in groups]
        if empty := [x.key_or_group for x in choices if not x.is_delete() and not isinstance(x.value(), str)]:
            return [f"{key}= takes the name of one choice. Give one, or leave the key out." for key in empty]
        try:
            config = self._load([x.input_line or "" for x in choices])
        except MissingConfigException as error:
            return [_unknown_choice(error)]
        except _ERRORS:
            return []
        faults = (self._key_fault(config, x) for x in overrides if x not in choices and x.type.name == "CHANGE")
        return [fault for fault in faults if fault]

    def _key_fault(self, config: DictConfig, override: Override) -> str | None:
        key = override.key_or_group
        group, _, name = key.rpartition(".")
        node = OmegaConf.select(config, group, default=None) if group else config
        if not isinstance(node, DictConfig) or name not in list(node):
            return _unknown_key(config, key)
        try:
            OmegaConf.update(config, key, override.value())
        except OmegaConfBaseException as error:
            if OmegaConf.is_list(node.get(name)) and not isinstance(override.value(), list):
                return f"{key} takes a list. Write '{key}=[{override.get_value_element_as_str()}]'."
            return f"{override.input_line}: {_first_line(error)}. Give a value of that type."
        return None


def _unknown_choice(error: MissingConfigException) -> str:
    group, _, name = (error.missing_cfg_file or "").rpartition("/")
    choices = [choice for choice in error.options or () if choice != "default" and not choice.startswith("_")]
    extra = f" The other launchers come with: pip install {_LAUNCHERS}" if group == "hydra/launcher" else ""
    return f"{group}={name} is unknown. {suggest(name, choices)}{extra}"


def _unknown_key(config: DictConfig, key: str) -> str:
    if place := place_in_plant_file(key):
        return f"{key} is not a key of the command line. Set it {place}."
    group, _, name = key.rpartition(".")
    is_ours = group.partition(".")[0] in (*top_keys(), "hydra")
    node = OmegaConf.select(config, group, default=None) if is_ours else None
    if not isinstance(node, DictConfig):
        keys = [*top_keys(), "hydra.run.dir"]
        # An option typed without its group, as in batches=20.
        meant = [f"{g}.{key}" for g in keys if isinstance(config.get(g), DictConfig) and key in list(config[g])]
        guess = "".join(f"Did you mean '{k}'? " for k in meant[:1] or difflib.get_close_matches(key[:100], keys, n=1))
        return f"{key} is not a key. {guess}See tsched --help for all keys."
    if group == "instance" and config.instance.name in (None, "random") and not config.problem.name:
        return f"{key} is an option of a random instance, which needs a problem. Add, for example, problem=onoff."
    own = METHOD_KEYS if group == "method" else ("name",)
    options = [f"{group}.{other!s}" for other in node if other not in (*own, name)]
    chosen = f" of {group}={node.name}" if node.get("name") else " here"
    return f"{key} is not an option{chosen}. {suggest(key, options) if options else 'Leave it out.'}"


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")
