"""A comparison of runs, printed for the terminal."""

from fieldsweep.cli import output
from fieldsweep.engine.verdict.comparison import Comparison
from fieldsweep.report import run_tables, words
from fieldsweep.report.scales import Scale

_USUAL_EMISSIONS = 8
_WIDEST_HEADINGS = 80  # beyond this, the runs' numbers stand in for their names


def print_comparison(comparison: Comparison, scale: Scale, count: int | None) -> None:
    headings, rows = run_tables.run_table(comparison)
    output.print_table(["", *headings], [[str(number), *row] for number, row in enumerate(rows, 1)])
    print()
    headings, cells = run_tables.emission_table(comparison, count or _USUAL_EMISSIONS, scale)
    if len("  ".join(headings)) > _WIDEST_HEADINGS and len(headings) == 1 + len(rows):
        headings[1:] = [f"Run {number}" for number in range(1, len(headings))]
    output.print_table(headings, [[cell.text for cell in row] for row in cells], numeric=True)
    print(run_tables.emission_caption(comparison, scale))
    result, last = comparison.result, comparison.runs[-1]
    simulated = ["The data is simulated."] * any(each.run.is_simulated for each in comparison.runs)
    for line in (*simulated, *run_tables.caveats(comparison), *(each.message for each in result.reasons)):
        output.console().print(line, soft_wrap=True)
    word = "AMBIENT" if last.is_ambient else words.headline(result)
    output.print_verdict(comparison.verdict, f"{word}: {last.name}. {result.summary} {result.advice}".strip())
