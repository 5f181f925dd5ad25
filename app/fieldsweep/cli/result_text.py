"""A result in the terminal: on one screen, or in full."""

from collections.abc import Sequence

from fieldsweep.cli import output, screen
from fieldsweep.engine.findings import Notice
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.report import words
from fieldsweep.report.hidden_table import hidden_table
from fieldsweep.report.outlook import outlook_grounds, outlook_lead
from fieldsweep.report.peak_table import peak_table
from fieldsweep.report.scales import Scale

_FEWEST_ROWS, _USUAL_ROWS, _MOST_ROWS = 2, 5, 20
_GIVEN_UP_FIRST = ("Kind", "Limit (", "Change", "Origin", "Where", "Final", "Readings")  # of a wide table
_LEAST_URGENT = ("typical-part", "typical-antenna")


def colour_word(result: Result) -> str | None:
    """The verdict whose colour the last line has. A pass is green only if its outlook is clear."""
    return (
        Verdict.INCONCLUSIVE
        if result.verdict == Verdict.PASS and not result.is_clear_pass
        else result.verdict
    )


def print_in_full(result: Result, scale: Scale, peaks: int) -> None:
    if result.outlook:
        output.console().print(f"{outlook_lead(result)}\n", style="bold", soft_wrap=True)
    output.print_facts(_facts(result, scale).items())
    print()
    output.print_table(*peak_table(result, scale, peaks), numeric=True)
    print()
    if result.hidden:
        output.print_table(*hidden_table(result, scale), numeric=True)
        print()
    for remark in words.remarks(result):
        output.console().print(remark, soft_wrap=True)
    if result.outlook and (grounds := outlook_grounds(result.outlook)):
        terms = ", ".join(f"{term.name} {term.expanded_db:.1f}" for term in result.outlook.budget)
        output.console().print(f"{grounds} Budget in dB, for k = 2: {terms}.", soft_wrap=True)
    output.print_warnings_and_reasons(result.warnings, result.reasons)
    verdict = f"{words.headline(result)}: {result.summary} {result.advice}".strip()
    output.print_verdict(colour_word(result), verdict)


def print_briefly(result: Result, scale: Scale, peaks: int | None) -> None:
    """What has no room is named or counted. If the user asks for `peaks`, those rows come on top."""
    facts = _facts(result, scale)
    note = screen.wrapped(f"Levels  {facts.pop('Levels')}", 8) if "Levels" in facts else []
    head = [f"{name:8}{value}" for name, value in facts.items()]
    order = result.table_peaks
    heading, *rows = _table(result, scale, peaks or _MOST_ROWS)
    fewest = len(rows) if peaks else _FEWEST_ROWS
    remarks = words.remarks(result)
    warnings = sorted(result.warnings, key=lambda each: each.code in _LEAST_URGENT)
    ending = screen.verdict_lines(words.headline(result), [*result.grounds, result.advice])

    def lines_with(shown: set[screen.Item]) -> list[str]:
        count = fewest + sum(kind == "row" for kind, _ in shown)
        left = order[count:]
        over = sum(peak.is_over for peak in left)
        more = f"More peaks: {len(left)}" + f", with {over} over the limit" * bool(over) + ". "
        return [
            *screen.wrapped(outlook_lead(result)),
            *(
                line
                for at, each in enumerate(head)
                for line in (screen.wrapped(each, 8) if ("fact", at) in shown else [screen.clipped(each)])
            ),
            *note,
            "",
            *([heading, *rows[:count]] if rows else []),
            more * bool(left) + "Add --verbose for all details.",
            *(
                line
                for at, each in enumerate(remarks)
                if ("remark", at) in shown
                for line in screen.wrapped(each)
            ),
            *notice_lines("Warning", warnings, shown),
            *notice_lines(words.reason_label(result), result.reasons, shown),
        ]

    wanted = [
        *((words.reason_label(result), at) for at in range(len(result.reasons))),
        *[("remark", 0)] * bool(result.lab_level()),  # what the lab should see
        *(("row", at) for at in range(fewest, min(_USUAL_ROWS, len(rows)))),
        *(("Warning", at) for at, each in enumerate(warnings) if each.code not in _LEAST_URGENT),
        *(("row", at) for at in range(max(fewest, _USUAL_ROWS), len(rows)) if order[at].is_over),
        *(("remark", at) for at in range(bool(result.lab_level()), len(remarks))),
        *(("fact", at) for at in range(len(head))),
        *(("Warning", at) for at in range(len(warnings))),
        *(("row", at) for at in range(max(fewest, _USUAL_ROWS), len(rows))),
    ]
    room = screen.MOST_LINES - len(ending) + max(fewest - _USUAL_ROWS, 0)
    screen.print_with_verdict(screen.most_that_fits(lines_with, wanted, room), ending, colour_word(result))


def notice_lines(kind: str, notices: Sequence[Notice], shown: set[screen.Item]) -> list[str]:
    """Those that are shown in full, then the codes of the others."""
    lines, others = [], []
    for at, notice in enumerate(notices):
        if (kind, at) in shown:
            lines += screen.wrapped(f"{kind} [{notice.code}]: {notice.message}")
        else:
            others.append(notice.code)
    if others:
        codes = ", ".join(dict.fromkeys(others))
        lines += screen.wrapped(f"{kind} [{codes}]: add --verbose for the text.")
    return lines


def _facts(result: Result, scale: Scale) -> dict[str, str]:
    facts, view = words.particulars(result), scale.view(result)
    if view.note or view.name != result.unit:
        facts["Levels"] = f"{view.axis_title}. {view.note}".strip()
    return facts


def _table(result: Result, scale: Scale, count: int) -> list[str]:
    """Without the columns that the screen is too narrow for."""
    headings, rows = peak_table(result, scale, count)
    spare = [at for start in _GIVEN_UP_FIRST for at, each in enumerate(headings) if each.startswith(start)]
    spare += [at for at in range(len(headings) - 2, 3, -1) if at not in spare]
    kept = list(range(len(headings)))
    while True:
        lines = screen.aligned([[row[at] for at in kept] for row in (headings, *rows)], range(len(kept)))
        if screen.fits(lines) or not spare:
            return [screen.clipped(line) for line in lines]
        kept.remove(spare.pop(0))
