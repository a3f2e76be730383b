"""The `berthproof` command."""

import gc
import os
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

if TYPE_CHECKING:
    import typer

COMMANDS = (
    "verify", "diff", "diagram", "simulate", "draft", "replay", "check", "run", "audit", "archive",
    "demo", "watch",
)  # fmt: skip
BAD_INPUT, INTERRUPTED = 2, 130


def build(names: tuple[str, ...] = COMMANDS) -> "typer.Typer":
    import typer

    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    def show_version(is_asked: bool) -> None:
        if is_asked:
            from importlib.metadata import version

            print(f"berthproof {version('berthproof')}")
            raise typer.Exit

    option = typer.Option("--version", callback=show_version, help="Show the release, and exit.")

    @app.callback()
    def options(version: Annotated[bool, option] = False) -> None:
        """A train describer whose rules are proved, then run as they stand."""

    for name in names:
        app.command(name)(import_module(f"berthproof.cli.{name}").command)
    return app


def _loaded(words: list[str]) -> Callable[[], int]:
    """Only the command that is asked for, so that it starts quickly."""
    asked = tuple(name for name in words[:1] if name in COMMANDS)
    files = [word for word in words[1:] if word != "--json"]
    if asked == ("replay",) and files and not any(file.startswith("-") for file in files):
        # Loading typer takes as long as replaying 200,000 messages.
        from berthproof.cli.replaying import replay

        return partial(replay, files, None, None, "--json" in words)
    needed = () if words == ["--version"] else asked or COMMANDS
    return partial(build(needed), prog_name="berthproof")


def main() -> None:
    gc.disable()  # the models are many thousands of objects, and none of them is garbage
    from berthproof.model.lang import ModelError
    from berthproof.rules import InputError

    try:
        command = _loaded(sys.argv[1:])
        gc.freeze()
        gc.enable()
        sys.exit(command())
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
