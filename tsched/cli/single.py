"""One run, from its config to its folder."""

from pathlib import Path

from hydra.core.utils import run_job
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tsched.cli.arguments import escape, user_path
from tsched.cli.composing import CONFIG, Composer
from tsched.cli.exits import Exit, Outcome, outcome_of
from tsched.cli.request import read_request, shows_example
from tsched.cli.settings import typed_keys
from tsched.cli.work import carry_out
from tsched.model import InputError
from tsched.reports.folder import RESULT, claim, discard, writing_to
from tsched.reports.terminal import Terminal

# A first try should answer within ten seconds, reports included.
EXAMPLE_SECONDS = 4


def output_folder(config: DictConfig, key: str) -> Path:
    try:
        return user_path(str(OmegaConf.select(config, key, throw_on_missing=True)))
    except OmegaConfBaseException as error:
        raise InputError(f"{key}: {str(error).splitlines()[0]}. Give a folder's path.") from None


def run_single(config: DictConfig, composer: Composer, terminal: Terminal) -> Outcome:
    """Check the request, and only then make its folder, so that a refusal leaves nothing behind."""
    typed = typed_keys(config.hydra)
    for key in typed:
        if key.startswith("experiment."):
            raise InputError(f"{key} is read only by a sweep. Add -m, or leave it out.")
    if shows_example(config) and not {"time_limit", "experiment"} & set(typed):
        config.time_limit = EXAMPLE_SECONDS
    with terminal.working("Reading the input"):
        request = read_request(config, typed, composer.registry)
    folder = output_folder(config, "hydra.run.dir")
    config.hydra.run.dir = escape(str(folder))
    new = claim(folder)
    # Hydra may change the working directory.
    place = folder.absolute()
    context = composer.context(config)
    context.callbacks.on_run_start(config=config, config_name=CONFIG)
    try:
        with writing_to(folder):
            job = run_job(lambda _: carry_out(request, place, terminal), config, "hydra.run.dir", None, context)
        context.callbacks.on_run_end(config=config, config_name=CONFIG, job_return=job)
        outcome: Outcome = job.return_value
    except InputError as error:
        outcome = outcome_of(error)
    if outcome.code == Exit.INPUT and not (folder / RESULT).exists():
        discard(folder, new)
    return outcome
