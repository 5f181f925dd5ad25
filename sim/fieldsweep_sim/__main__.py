import argparse
import sys

from . import MODELS, SCENES, Simulator, SimulatorError, serve
from .switches import USAGE, assignments


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m fieldsweep_sim", description="Serve a simulated spectrum analyzer on loopback."
    )
    parser.add_argument("--model", default="keysight", help=", ".join(MODELS))
    parser.add_argument(
        "--scene", default="prescan", help=f"{', '.join(SCENES)}, or the path of a scene file"
    )
    parser.add_argument("--switch", action="append", default=[], metavar="NAME=POSITION", help=USAGE)
    parser.add_argument("--port", type=int, default=0, help="0 takes any free port")
    parser.add_argument("--transport", help="socket, vxi11, hislip, serial, prologix or prologix-serial")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-noise", dest="noise", action="store_false")
    parser.add_argument("--time-scale", type=float, default=1.0, help="0 ends every sweep at once")
    parser.add_argument("--exit-with-stdin", action="store_true", help="stop when standard input closes")
    choices = vars(parser.parse_args(arguments))
    exit_with_stdin = choices.pop("exit_with_stdin")
    choices["switches"] = assignments(choices.pop("switch"))
    try:
        with Simulator(**choices) as simulator:
            serve(simulator, exit_with_stdin)
    except SimulatorError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
