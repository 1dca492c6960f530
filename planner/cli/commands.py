"""The commands, in the order of the help."""

from typing import Annotated, Any

import typer
from typer import Option
from typer.core import TyperCommand, TyperGroup

import lotcycle
from lotcycle.cli import planning, studies
from lotcycle.cli.read import read
from lotcycle.cli.serve import serve
from lotcycle.cli.workspace import promise


class _PlainHelp:
    """Newer releases of Typer show a Python type beside each argument and switch."""

    def get_params(self, context: Any) -> Any:
        parameters = super().get_params(context)  # type: ignore[misc]
        for parameter in parameters:
            if parameter.param_type_name == "argument" or parameter.is_flag:
                parameter.display_type_rich = lambda ctx: None
        return parameters


class _Group(_PlainHelp, TyperGroup):
    pass


class _Command(_PlainHelp, TyperCommand):
    def collect_usage_pieces(self, context: Any) -> list[str]:
        """As each argument is declared, with none of Typer's braces."""
        arguments = (own for own in self.params if own.param_type_name == "argument")
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]


app = typer.Typer(
    cls=_Group,
    help="How much of each product to make, how often, and when to order raw material, with "
    "proof that no cheaper plan of that kind exists.",
    epilog="Try: lotcycle plant plant, or lotcycle cycle paper-table3",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lotcycle {lotcycle.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


_PLANNING = (
    planning.plant,
    read,
    promise,
    planning.evaluate,
    planning.lot,
    planning.cycle,
    planning.wheel,
    planning.report,
)
_STUDIES = (
    studies.compare,
    studies.sensitivity,
    studies.verify,
    studies.reproduce,
    studies.export,
    studies.bench,
)

for command in (serve, *_PLANNING, planning.example, *_STUDIES):
    app.command(cls=_Command)(command)
