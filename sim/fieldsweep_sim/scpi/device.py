"""A SCPI instrument: it looks each command up in its dialect's table, and keeps status and errors."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..analyzer import SimulatedAnalyzer
from ..faults import BAD_VALUES
from ..instrument import Client, Instrument, Model, Reply
from ..physics.bench import Array
from ..settings import PanelSettings
from .syntax import NOT_INSTALLED, UNDEFINED_HEADER, Refused, header_pattern, split_message

_ERROR_QUEUE_LENGTH = 30
OPERATION_COMPLETE, _EXECUTION_ERROR, _COMMAND_ERROR = 1, 16, 32


@dataclass(frozen=True)
class Call:
    """One command on its way through a handler."""

    device: "ScpiDevice"
    client: Client
    text: str  # its parameters
    suffix: int

    @property
    def analyzer(self) -> SimulatedAnalyzer:
        return self.device.analyzer

    @property
    def settings(self) -> PanelSettings:
        return self.device.analyzer.settings

    def change(self, **changes: Any) -> None:
        self.device.analyzer.change(**changes)

    def require_emi_option(self) -> None:
        if self.device.model.options and not self.device.options:
            raise Refused(NOT_INSTALLED)


@dataclass(frozen=True)
class Command:
    write: Callable[[Call], object] | None = None
    # It gives text, a number to be printed in the dialect's way, or the bytes of a trace.
    query: Callable[[Call], str | float | bytes] | None = None
    any_mode: bool = False  # it is understood outside the spectrum mode too


@dataclass(frozen=True)
class ScpiDialect:
    commands: Mapping[str, Command]
    print_real: Callable[[float], str] = "{:.9E}".format
    no_error: str = '0,"No error"'
    unknown_header: tuple[int, str] = UNDEFINED_HEADER
    flags_errors: bool = True
    bad_query_hangs_socket: bool = False  # a query that it cannot answer kills its raw socket until power-off
    blocks_other_clients: bool = False  # while it waits for a sweep it serves nobody else

    def __call__(self, model: Model, analyzer: SimulatedAnalyzer, options: tuple[str, ...]) -> "ScpiDevice":
        return ScpiDevice(self, model, analyzer, options)


class ScpiDevice(Instrument):
    def __init__(
        self, dialect: ScpiDialect, model: Model, analyzer: SimulatedAnalyzer, options: tuple[str, ...]
    ) -> None:
        self.dialect = dialect
        self._known: dict[str, tuple[Command, int]] = {}
        super().__init__(model, analyzer, options)

    def power_on(self) -> None:
        super().power_on()
        self.errors: deque[tuple[int, str]] = deque()
        self.message = ""  # the whole of the one that is being carried out
        self.old_trace: tuple[Array, float] | None = None  # that a sweep is overwriting, and since when
        self.event_status = 0
        self.event_enable = 0
        self.completion_wanted = False
        self._socket_dead = False
        self._blocked = False

    @property
    def sweep_faults(self) -> tuple[str, ...]:
        return (*super().sweep_faults, *BAD_VALUES)

    def execute(self, message: str, client: Client) -> Iterator[Reply]:
        answers: list[str | bytes] = []
        self.message = message
        for text, header, parameters in split_message(message):
            self.received.append(text)
            while self._blocked and self.analyzer.busy and not client.gone:
                self.pause(client, self.analyzer.remaining_s)
                self.analyzer.advance()
            if self._socket_dead and client.transport == "socket":
                self.rejected.append(text)
                return
            self.remote = True
            self._blocked &= self.analyzer.busy
            self._update_status()
            try:
                answers += self._carry_out(header, parameters, client)
            except Refused as refusal:
                self._report_error(text, refusal)
                asked = header.endswith("?") and client.transport == "socket"
                self._socket_dead |= asked and self.dialect.bad_query_hangs_socket
        if answers:
            body = b";".join(each if isinstance(each, bytes) else each.encode("latin-1") for each in answers)
            is_trace = any(isinstance(each, bytes) for each in answers)
            yield Reply.of_trace(body, b"\n") if is_trace else Reply(body + b"\n")

    def _report_error(self, text: str, refusal: Refused) -> None:
        self.rejected.append(text)
        if not self.dialect.flags_errors:
            return
        self.event_status |= _COMMAND_ERROR if refusal.code > -200 else _EXECUTION_ERROR
        if len(self.errors) < _ERROR_QUEUE_LENGTH:
            self.errors.append((refusal.code, refusal.text))
        else:
            self.errors[-1] = (-350, "Queue overflow")

    def wait_for_sweep(self, client: Client) -> None:
        self._blocked = self.dialect.blocks_other_clients
        super().wait_for_sweep(client)
        self._blocked &= self.analyzer.busy

    def is_deaf(self) -> bool:
        if self._blocked:
            self.analyzer.advance()
        return self._blocked and self.analyzer.busy

    def status_byte(self) -> int:
        self._update_status()
        return 4 * bool(self.errors) + 32 * bool(self.event_status & self.event_enable)

    def _update_status(self) -> None:
        self.analyzer.advance()
        if self.completion_wanted and not self.analyzer.busy:
            self.completion_wanted = False
            self.event_status |= OPERATION_COMPLETE

    def _carry_out(self, header: str, parameters: str, client: Client) -> list[str | bytes]:
        command, suffix = self._look_up(header.removesuffix("?"))
        call = Call(self, client, parameters, suffix)
        if command.any_mode or self.analyzer.settings.mode == "spectrum":
            if header.endswith("?") and command.query:
                return [self._print(command.query(call))]
            if not header.endswith("?") and command.write:
                command.write(call)
                return []
        raise Refused(self.dialect.unknown_header)

    def _look_up(self, header: str) -> tuple[Command, int]:
        if header not in self._known:
            for printed, command in self.dialect.commands.items():
                if match := header_pattern(printed).fullmatch(header):
                    self._known[header] = command, int(match[1]) if match.lastindex else 1
                    break
            else:
                raise Refused(self.dialect.unknown_header)
        return self._known[header]

    def _print(self, answer: str | float | bytes) -> str | bytes:
        if isinstance(answer, str | bytes):
            return answer
        return str(int(answer)) if isinstance(answer, int) else self.dialect.print_real(answer)
