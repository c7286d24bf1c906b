"""The command `pyomo-qkp`. Each subcommand is a file of `commands` that defines `command`."""

import importlib
import io
import logging
import pkgutil
import sys
from typing import Any

import click

from ..problem import QKPError
from ..runtime.errors import unknown
from ..runtime.memory import explaining_memory_errors
from . import commands


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in self.list_commands(ctx):
            raise click.UsageError(str(unknown("command", cmd_name, self.list_commands(ctx))))
        return importlib.import_module(f"{commands.__name__}.{cmd_name}").command  # type: ignore[no-any-return]

    def invoke(self, ctx: click.Context) -> Any:
        logger, handler = logging.getLogger("pyomo_qkp"), logging.StreamHandler()
        handler.setLevel(logging.WARNING)
        handler.setFormatter(logging.Formatter("Warning: %(message)s"))
        logger.addHandler(handler)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the letters of a label
        try:
            with explaining_memory_errors():
                return super().invoke(ctx)
        except QKPError as error:
            raise click.ClickException(str(error)) from error
        finally:
            logger.removeHandler(handler)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(package_name="pyomo-qkp")
def main() -> None:
    """Solve, bound and compare quadratic knapsack problems."""
