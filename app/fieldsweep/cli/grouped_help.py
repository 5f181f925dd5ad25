"""The help of the commands that judge a trace, with their options grouped by purpose."""

from typing import Any

from typer.core import TyperCommand

_GROUPS = {
    "Analyzer": "--resource --driver --visa --timeout --panel-checked --confirm",
    "Transmitter": "--frequency --span --radio-gain --one-channel",
    "Runs": "--name --baseline --steps-apart",
    "Setup and limit": "--setup --antenna --second-antenna --cable --preamp --limit --distance --clock "
    "--margin --exclude --duty-cycle --site --cable-length --carrier-level",
    "Span and sweep": "--start --stop --rbw --detector --sweeps --points --dwell --fast",
    "More analyzer settings": "--attenuation --vbw --reference-level --internal-preamp --sweep-time",
    "Reading the file": "--frequency-unit --level-unit --series --columns --impedance --calibration-offset",
    "Steps": "--polarizations --heights --turns --both-lines --turntable --mast",
    "Exploring": "--explore --explore-heights --explore-turns",
    "Finals and checks": "--remeasure --check-overload --watch",
    "Ambient and earlier results": "--as-ambient --ambient --accept-ambient --under-ambients --before",
    "What is printed": "--verbose --json --peaks --unit --aperture-reference --gain-slope",
    "Files to save": "--record --csv --plot --report --force",
    "In the report": "--product --notes --photo --company --engineer --logo --paper",
}


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {
            each.opts[0]: record for each in self.get_params(ctx) if (record := each.get_help_record(ctx))
        }
        sections = {"Arguments": [records.pop(name) for name in list(records) if not name.startswith("-")]}
        for heading, flags in _GROUPS.items():
            sections[heading] = [records.pop(flag) for flag in flags.split() if flag in records]
        for heading, rows in (sections | {"Other options": list(records.values())}).items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)
