"""Takes the manual's pictures again: python -m tests.screenshots [STORY…]

Each story does what a guide says, in a window of 1366 × 768 with a fresh user's folder.
"""

import argparse
import os
import tempfile
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from fieldsweep.plot.picture import application
from tests.screenshots.camera import Camera
from tests.screenshots.stories import STORIES


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.screenshots", description=__doc__)
    parser.add_argument("stories", nargs="*", metavar="STORY", help=f"default: {' '.join(STORIES)}")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parents[2] / "docs" / "images")
    parser.add_argument("--real-time", action="store_true", help="let each sweep take its time")
    asked = parser.parse_args()
    if unknown := sorted(set(asked.stories) - STORIES.keys()):
        parser.error(f"There is no story {unknown[0]}. Choose from {', '.join(STORIES)}.")
    asked.folder.mkdir(parents=True, exist_ok=True)
    application(False)
    for name in asked.stories or STORIES:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
            os.environ["FIELDSWEEP_HOME"] = home
            camera = Camera(asked.folder, asked.real_time)
            try:
                STORIES[name](camera)
            finally:
                camera.close()


main()
