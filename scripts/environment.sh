# Sourced by the other scripts, after they have set $root.

# Makes sure that .venv holds the checkout with the extra $1.
ensure_environment() {
    local stamp="$root/.venv/installed-$1"
    # The same test as in environment.py, which spares every later run a start of Python.
    if [ -x "$root/.venv/bin/python" ] &&
        { echo "$root"; cat "$root/pyproject.toml"; } | cmp -s - "$stamp"; then
        return
    fi
    local python
    for python in ${PYTHON:+"$PYTHON"} python3 python3.11 python; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" "$root/scripts/environment.py" "$1"
            return
        fi
    done
    echo "qkdrate needs Python 3.11 or later; set PYTHON to such an interpreter." >&2
    return 1
}
