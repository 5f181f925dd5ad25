"""A comparison of runs in the terminal: on one screen, or in full."""

from fieldsweep.cli import output, screen
from fieldsweep.cli.result_text import colour_word, notice_lines
from fieldsweep.engine.verdict.comparison import Comparison
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.report import run_tables, words
from fieldsweep.report.scales import Scale
from fieldsweep.report.site_words import lab_sentence

_FEWEST_EMISSIONS, _USUAL_EMISSIONS = 2, 8


def print_comparison(comparison: Comparison, scale: Scale, count: int | None, verbose: bool) -> None:
    result, last = comparison.result, comparison.last
    headings, rows = run_tables.run_table(comparison)
    runs = [["", *headings], *([str(number), *row] for number, row in enumerate(rows, 1))]
    headings, cells = run_tables.emission_table(
        comparison, count or (len(comparison.emissions) if verbose else _USUAL_EMISSIONS), scale
    )
    emissions = [headings, *([cell.text for cell in row] for row in cells)]
    caption = run_tables.emission_caption(comparison, scale)
    caption += f" Limit: {words.limit(result)}."
    caption += "".join(f" {words.limit_verdict(each)}." for each in result.by_limit)
    caption += " The data is simulated." * any(each.run.is_simulated for each in comparison.runs)
    caption = f"{caption} {lab_sentence(result)}".strip()
    word = words.headline(result)
    cautions = [each.message for each in (*last.not_covered, *comparison.warnings)]
    colour = Verdict.INCONCLUSIVE if cautions and result.verdict == Verdict.PASS else colour_word(result)
    if lead := screen.wrapped(result.outlook.sentence if result.outlook else ""):
        print(*lead, sep="\n")
    if not verbose:
        first, *others = result.grounds
        said = [f"{screen.clipped(last.name, 28)}. {first}", *others, result.advice]
        if len(ending := screen.verdict_lines(word, said)) > 1:  # no sentence before the one that it adds to
            ending[:-1] = screen.wrapped(" ".join(filter(None, said)))
        ending[-1:-1] = [line for each in cautions for line in screen.wrapped(f"Caution: {each}")]
        lines = _briefly(comparison, runs, emissions, caption, count, screen.MOST_LINES - len(ending + lead))
        screen.print_with_verdict(lines, ending, colour)
        return
    output.print_table(runs[0], runs[1:])
    print()
    output.print_table(emissions[0], emissions[1:], numeric=True)
    for line in (caption, *run_tables.caveats(comparison)):
        output.console().print(line, soft_wrap=True)
    output.print_warnings_and_reasons(result.warnings, result.reasons)
    sentences = filter(None, [f"{last.name}.", result.summary, result.advice, *cautions])
    output.print_verdict(colour, f"{word}: {' '.join(sentences)}")


def _briefly(
    comparison: Comparison,
    runs: list[list[str]],
    emissions: list[list[str]],
    caption: str,
    count: int | None,
    room: int,
) -> list[str]:
    """Where not all runs fit, the newest are shown."""
    run_heading, *run_rows = map(screen.clipped, screen.aligned(runs))
    has_lab = any(
        comparison.result.lab_level(each.frequency_hz) for each in comparison.emissions[: len(emissions) - 1]
    )
    heading, *rows = _emission_lines(emissions, len(run_rows), has_lab)
    caveats, result = run_tables.caveats(comparison), comparison.result
    beside_verdict = (*comparison.last.not_covered, *comparison.warnings)
    warnings = [each for each in result.warnings if each not in beside_verdict]
    fewest = len(rows) if count else _FEWEST_EMISSIONS

    def lines_with(shown: set[screen.Item]) -> list[str]:
        run_count, row_count, caveat_count = (
            sum(each == kind for each, _ in shown) for kind in ("run", "row", "caveat")
        )
        left = {
            "earlier runs": len(run_rows) - 1 - run_count,
            "more emissions": len(comparison.emissions) - fewest - row_count,
            "cautions on the runs": len(caveats) - caveat_count,
        }
        named = ", ".join(f"{name} ({number})" for name, number in left.items() if number > 0)
        return [
            run_heading,
            *run_rows[-1 - run_count :],
            "",
            heading,
            *rows[: fewest + row_count],
            *screen.wrapped(caption),
            *screen.wrapped(f"Add --verbose for {named}." if named else ""),
            *(line for each in caveats[:caveat_count] for line in screen.wrapped(each)),
            *notice_lines("Warning", warnings, shown),
            *notice_lines("No pass", result.reasons, shown),
        ]

    wanted = [
        *(("No pass", at) for at in range(len(result.reasons))),
        *(("run", at) for at in range(len(run_rows) - 1)),
        *(("caveat", at) for at in range(len(caveats))),
        *(("row", at) for at in range(fewest, len(rows))),
        *(("Warning", at) for at in range(len(warnings))),
    ]
    return screen.most_that_fits(lines_with, wanted, room + max(fewest - _FEWEST_EMISSIONS, 0))


def _emission_lines(table: list[list[str]], run_count: int, has_lab: bool) -> list[str]:
    """If it is too wide, numbers replace the runs' names, and then the oldest runs are left out."""

    def lines() -> list[str]:
        return screen.aligned(table, range(len(table[0])))

    if not screen.fits(lines()) and len(table[0]) == 1 + run_count + has_lab:
        numbers = (f"Run {number + 1}" for number in range(run_count))
        table = [[table[0][0], *numbers, *table[0][1 + run_count :]], *table[1:]]
    while not screen.fits(lines()) and len(table[0]) > 2 + has_lab:
        table = [[row[0], *row[2:]] for row in table]
    return lines()
