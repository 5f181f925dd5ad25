"""The commands that keep a leak log, and work out its index."""

import typer

from fieldsweep.cli.leak_log import edit_commands, reporting
from fieldsweep.cli.leak_log.reporting import leak_index

__all__ = ["app", "leak_index"]

app = typer.Typer(
    help="Keep a log of cable leaks and their repairs.", no_args_is_help=True, rich_markup_mode=None
)
app.command("list")(edit_commands.list_leaks)
app.command()(edit_commands.add)
app.command()(edit_commands.edit)
app.command()(edit_commands.repair)
app.command("import")(edit_commands.import_table)
app.command()(edit_commands.merge)
app.command()(edit_commands.strand)
app.command()(edit_commands.locate)
app.command()(edit_commands.checks)
app.command()(edit_commands.details)
app.command()(reporting.coverage)
app.command()(reporting.orders)
app.command()(reporting.quarter)
app.command()(reporting.export)
app.command()(reporting.report)
app.command()(reporting.plot)
