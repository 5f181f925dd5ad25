# What .ci/wheel and .ci/oldest share. They work on the last commit, in a scratch folder.
set -euo pipefail
checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
source "$checkout/.ci/expect.sh"
uv=${UV:-$checkout/.venv/bin/uv}
if ! command -v "$uv" >/dev/null; then
    echo "uv is missing. Run .ci/run once, or name yours: UV=uv $0" >&2
    exit 2
fi
export UV_PYTHON_DOWNLOADS=never
unset PYTHONPATH VIRTUAL_ENV

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
clone=$scratch/clone
git -c advice.detachedHead=false clone --quiet "$checkout" "$clone"

# Print the path of Python 3.N, or fail. pyenv hides a version until it is asked for by name.
find_python() {
    PYENV_VERSION=$1 "python$1" -c 'import sys; print(sys.executable)' 2>/dev/null ||
        "$uv" python find --system --no-project "$1" 2>/dev/null
}

# Put an environment first on PATH, in an empty folder, as a new user with no display.
enter() {
    PATH=$1/bin:$PATH
    cd "$(mktemp -d -p "$scratch")"
    export FIELDSWEEP_HOME=$PWD/home
    unset DISPLAY WAYLAND_DISPLAY QT_QPA_PLATFORM
}

# Between them these need all four packages, the bundled profiles and a scene.
try_demo_and_scan() {
    expect 0 '' fieldsweep demo --screenshot demo.png
    expect_file demo.png PNG
    expect 1 '^FAIL' fieldsweep scan --resource sim --setup demo-prescan --report scan.pdf
    expect_file scan.pdf PDF
    expect 0 'window.md' python -c 'from fieldsweep.gui.help.manual import read_pages; print(*read_pages().texts)'
    expect 0 '^[0-9]+\.[0-9]+' fieldsweep-window --version
}
