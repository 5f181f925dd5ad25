"""The commands of the profile library."""

import typer

from fieldsweep.cli.profiles import edit_commands, showing

app = typer.Typer(help="The library of antennas, cables, preamps, limits, sites and setups.")
app.command("list")(showing.list_profiles)
app.command()(showing.show)
app.command("import")(edit_commands.import_profile)
app.command()(showing.check)
app.command()(edit_commands.export)
app.command()(edit_commands.duplicate)
app.command()(edit_commands.rename)
app.command()(edit_commands.delete)
app.command()(edit_commands.restore)
app.command("save-setup")(edit_commands.save_setup)
app.command()(showing.chain)
