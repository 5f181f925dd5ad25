# Checks of a command and of the files that it writes.

# expect STATUS PATTERN COMMAND...: a crash may exit with 1 as a fail does, so the words count too.
expect() {
    local wanted=$1 pattern=$2 status=0 output
    shift 2
    echo "   $*"
    output=$(timeout 300 "$@" 2>&1 < <(:)) || status=$?
    if ((status != wanted)) || ! grep -qE -- "$pattern" <<<"$output" || grep -q Traceback <<<"$output"; then
        echo "$output"
        cat "$FIELDSWEEP_HOME/errors.log" 2>/dev/null || true
        echo "Expected status $wanted and /$pattern/, and got status $status." >&2
        return 1
    fi
}

expect_file() {
    head -c 4 "$1" | grep -qa "$2" || { echo "$1 is not a $2 file." >&2 && return 1; }
}
