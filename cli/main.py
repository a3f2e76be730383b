"""The `berthproof` command."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from berthproof.model.lang import ModelError
from berthproof.rules import InputError

if TYPE_CHECKING:
    import typer

COMMANDS = ("verify", "diagram", "simulate", "replay", "check", "run", "audit", "demo", "watch")
BAD_INPUT, INTERRUPTED = 2, 130


def build(names: tuple[str, ...] = COMMANDS) -> "typer.Typer":
    import typer

    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help="A train describer whose rules are proved, then run as they stand.")(_nothing)
    for name in names:
        app.command(name)(import_module(f"berthproof.cli.{name}").command)
    return app


def _nothing() -> None:
    """With a callback, typer keeps a lone command as a subcommand."""


def main() -> None:
    # Only the command that is asked for is loaded, so that it starts quickly.
    asked = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    files = [word for word in sys.argv[2:] if word != "--json"]
    try:
        if asked == ("replay",) and files and not any(file.startswith("-") for file in files):
            # Loading typer takes as long as replaying 200,000 messages.
            from berthproof.cli.replaying import replay

            sys.exit(replay(files, None, None, "--json" in sys.argv))
        build(asked or COMMANDS)(prog_name="berthproof")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except (InputError, ModelError) as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"{place}{error.strerror or error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
