"""The commands that open the window."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fieldsweep.cli import qt_check
from fieldsweep.cli.options import Force, option
from fieldsweep.cli.output import check_output, require_qt
from fieldsweep.errors import InputError


class Demo(StrEnum):
    PRESCAN = "prescan"
    ROOM = "room"
    CONDUCTED = "conducted"
    CURRENT = "current"
    TRANSMITTER = "transmitter"
    LEAKAGE = "leakage"


def open_window(
    context: typer.Context,
    file: Annotated[
        Path | None, option("--open", "FILE", "Open the window on a trace or a recording.")
    ] = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        from importlib import metadata

        print(metadata.version("fieldsweep"))
        raise typer.Exit
    if context.invoked_subcommand is None:
        require_qt(window=True)
        from fieldsweep.gui.launch import launch

        launch(open_path=file)
    elif file:
        raise InputError("--open is for the window. Give it with no command.")


def demo(
    scene: Annotated[
        Demo,
        typer.Argument(
            help="A product's field, also in a room; its mains, cable current or radio; or a leak."
        ),
    ] = Demo.PRESCAN,
    screenshot: Annotated[
        Path | None, option("--screenshot", "FILE.png", "Save the window after some sweeps, and exit.")
    ] = None,
    force: Force = False,
) -> None:
    """Start a simulator and open the window on it, sweeping."""
    if screenshot:
        check_output(screenshot, force, ".png")
    on_screen = screenshot is None or qt_check.has_display()
    require_qt(window=on_screen)
    from fieldsweep.gui.launch import launch

    launch(scene.value, screenshot, on_screen)
