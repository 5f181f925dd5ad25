"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import gc
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, NoReturn

from fieldsweep.cli.signals import interrupt_when_closed
from fieldsweep.cli.spelling import spell_out_on_standard_streams
from fieldsweep.cli.status import Status
from fieldsweep.errors import InputError
from fieldsweep_drivers.errors import InstrumentError

if TYPE_CHECKING:
    import typer

# Each command or group of commands, in the order of the help: its module, and its name there.
_COMMANDS = {
    "demo": ("window", "demo"),
    "scan": ("measuring", "scan"),
    "convert": ("measuring", "convert"),
    "compare": ("comparing", "compare"),
    "transmitter": ("transmitter", "transmitter"),
    "inspect": ("measuring", "inspect"),
    "leak": ("leak", "leak"),
    "leak-find": ("leak", "leak_find"),
    "leak-index": ("leak_log", "leak_index"),
    "sim": ("simulator", "sim"),
    "doctor": ("doctor", "doctor"),
    "leak-log": ("leak_log", "app"),
    "calc": ("calc", "app"),
    "profiles": ("profiles", "app"),
    "site": ("site", "app"),
}
_GROUPED = ("scan", "convert", "compare", "transmitter")
# Searching the imported modules for garbage takes much of a command that reads files and ends.
# One that measures for hours keeps Python's own pace, so that old sweeps do not pile up.
_BRIEF = ("convert", "compare", "inspect", "calc", "profiles", "leak-index")
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def _program_for(arguments: Sequence[str]) -> "typer.Typer":
    """The program with only the named command, since building all of them takes over 0.1 s."""
    import typer

    from fieldsweep.cli.grouped_help import GroupedCommand
    from fieldsweep.cli.window import open_window

    program = typer.Typer(
        help="A spectrum analyzer and an antenna as a live field-strength meter. "
        "With no command, opens the window.",
        epilog="Exit status: 0 pass or nothing to judge, 1 fail, 2 bad input, 3 inconclusive, "
        "4 instrument or link error.",
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    program.callback(invoke_without_command=True)(open_window)
    for name in arguments[:1] if set(arguments[:1]) <= _COMMANDS.keys() else _COMMANDS:
        module, attribute = _COMMANDS[name]
        command = getattr(import_module(f"{__name__}.{module}"), attribute)
        if isinstance(command, typer.Typer):
            program.add_typer(command, name=name)
        else:
            program.command(name, cls=GroupedCommand if name in _GROUPED else None)(command)
    return program


def _run_command(arguments: Sequence[str]) -> int:
    if not arguments:  # nothing to parse, so the window need not wait for typer
        from fieldsweep.cli.output import require_qt

        require_qt(window=True)
        from fieldsweep.gui.launch import launch

        launch()
        return 0
    from typer import Abort

    try:
        return int(_program_for(arguments)(arguments, prog_name="fieldsweep", standalone_mode=False) or 0)
    except Abort:
        return Status.INTERRUPTED


def _print_error(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)


def _with_notes(error: Exception) -> str:
    """The error's message and its notes, which list settings that could not be restored."""
    return "\n".join([str(error), *getattr(error, "__notes__", ())])


def run(arguments: Sequence[str] | None = None, tell: Callable[[str], None] = _print_error) -> int:
    """The exit status. An error is a line or two given to `tell`, never a traceback."""

    def fail(message: str, status: Status) -> int:
        tell(message)
        return status

    try:
        return _run_command(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        return fail(_with_notes(error), Status.BAD_INPUT)
    except InstrumentError as error:
        return fail(_with_notes(error), Status.INSTRUMENT_ERROR)
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except SystemExit:  # how typer and rich end on a closed pipe, with a 1 that would read as a fail
        return Status.BROKEN_PIPE
    except Exception as error:
        if hasattr(error, "format_message"):  # a usage error, whose class typer does not export
            command = getattr(getattr(error, "ctx", None), "command_path", "fieldsweep")
            return fail(f"{error.format_message()}\nSee `{command} --help`.", Status.BAD_INPUT)
        from fieldsweep.files.workspace.crash_log import log_crash

        # Python's own status, 1, would read as a failed product.
        return fail(log_crash(error), Status.INTERNAL_ERROR)


def main() -> NoReturn:
    spell_out_on_standard_streams()
    os.environ.setdefault("PYQTGRAPH_QT_LIB", "PySide6")
    interrupt_when_closed()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's idle threads would spin as it starts
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # or it reads every package's metadata
    if set(sys.argv[1:2]) & set(_BRIEF):
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = run()
    gc.freeze()  # every file is closed by now, so a last search for garbage would only delay the exit
    sys.exit(status)
