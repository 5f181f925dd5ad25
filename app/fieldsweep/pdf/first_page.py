"""The first page of the pre-scan's report: all that a reader needs who reads no further."""

from datetime import datetime

from fieldsweep.engine.units.quantities import format_distance, format_span
from fieldsweep.engine.verdict.decide import Verdict
from fieldsweep.engine.verdict.result import Result
from fieldsweep.pdf.document import Document, Text
from fieldsweep.pdf.runs_compared import STATE_COLOURS
from fieldsweep.plot.printed import TRACE_COLOUR, PrintedCurve, PrintedSpectrum
from fieldsweep.plot.theme import DAYLIGHT
from fieldsweep.report import peak_table, summary, words
from fieldsweep.report.scales import Scale

_PRE_COMPLIANCE = (
    "This is a pre-compliance measurement. It does not replace a test by an accredited laboratory. "
    "The uncertainty of the site and the equipment is not added to the readings."
)
_ORDER = "The numbers are those of the peak table. Here, ambient signals and noise come after the product's."
_COLOURS = {Verdict.PASS: DAYLIGHT.good, Verdict.FAIL: DAYLIGHT.bad, Verdict.INCONCLUSIVE: DAYLIGHT.warning}
_PLOT_HEIGHT, _MARKED = 260, 10
_CLOSING_HEIGHT = 80  # kept free for the last two paragraphs
_HEADING_HEIGHT = 40
WORST_COUNT = 4


def add_first_page(
    document: Document, result: Result, scale: Scale, named: dict[str, str], listed: int
) -> None:
    """`named` are more facts for the top, and `listed` is the number of peaks in the report's table."""
    add_verdict(document, result)
    _facts(document, result, named)
    curve = PrintedCurve(words.trace_name(result), result, TRACE_COLOUR)
    plot = PrintedSpectrum(result, [curve], scale, min(listed, _MARKED))
    document.figure(plot.paint, _PLOT_HEIGHT, scale.view(result).note)

    document.heading("Strongest signals" if result.is_ambient else "Worst emissions")
    worst = summary.worst_emissions(result, WORST_COUNT)
    for index, peak in worst:
        colour = STATE_COLOURS.get(peak_table.state(result, peak), DAYLIGHT.text)
        document.item(
            f"No. {index + 1}", Text(summary.emission_sentences(result, index, scale), colour=colour)
        )
    if [index for index, _ in worst] != list(range(len(worst))):
        why = _ORDER
        document.paragraph(Text(why, colour=DAYLIGHT.faint), small=True)
    if others := summary.others_over(result, [index for index, _ in worst]):
        document.paragraph(others)
    if not worst:
        document.paragraph("No emission stands above the noise.")
    close_first_page(document, result, summary.next_steps(result))


def close_first_page(document: Document, result: Result, next_steps: list[str]) -> None:
    # The page's mark says that the data is simulated, and the verdict's box has the cautions.
    said = result.cautions
    warnings = [
        each.message for each in result.warnings if each.code != "simulated" and each.message not in said
    ]
    left = _bullets(document, "What to do next", next_steps)
    left += len(warnings) if left else _bullets(document, "Warnings", warnings)
    if left:
        document.paragraph(f"Read {left} more under “All warnings”, at the end of this report.")
    document.paragraph(Text(f"\n{_PRE_COMPLIANCE}", colour=DAYLIGHT.faint), small=True)
    document.new_page()


def add_verdict(document: Document, result: Result) -> None:
    colour = _COLOURS[result.verdict] if result.verdict else DAYLIGHT.faint
    if result.verdict == Verdict.PASS and not result.is_clear_pass:
        colour = DAYLIGHT.warning
    lead, caveat = f"{result.outlook.sentence}\n" if result.outlook else "", " ".join(result.cautions)
    word = words.headline(result) + " (provisional)" * result.provisional
    document.box(f"{lead}{word}: {result.summary}" + f"\nCaution: {caveat}" * bool(caveat), colour)


def _facts(document: Document, result: Result, named: dict[str, str]) -> None:
    limit, ended_s = result.setup.limit, result.sweep.time_s
    span = format_span(*result.frequency_hz[[0, -1]])
    distance = f", at {format_distance(result.setup.distance_m)}" * (result.unit == "dBuV/m")
    facts = {
        "Limit": "" if result.by_limit else (limit.title or limit.name) if limit else "none",
        **{f"Limit {number}": words.limit_verdict(each) for number, each in enumerate(result.by_limit, 1)},
        **words.in_force(result.setup),
        "Range": span + distance + ", listed frequencies only" * result.listed,
        "Measured": f"{datetime.fromtimestamp(ended_s).astimezone():%Y-%m-%d %H:%M %z}" if ended_s else "",
        **named,
    }
    document.facts({name: value for name, value in facts.items() if value})


def _bullets(document: Document, heading: str, sentences: list[str]) -> int:
    """As many as the page has room for. Returns how many are left."""
    for at, sentence in enumerate(sentences):
        if not document.has_room(sentence, _CLOSING_HEIGHT + (0 if at else _HEADING_HEIGHT)):
            return len(sentences) - at
        if not at:
            document.heading(heading)
        document.item("•", sentence)
    return 0
