#!/bin/sh
# Installs the system packages that are missing, or prints the command that would.
# Usage: system-packages.sh [python INTERPRETER] [pango] [tests]
set -eu

missing=""
need() { missing="$missing $*"; }
has() { command -v "$1" >/dev/null 2>&1; }
loads() { .venv/bin/python -c "import ctypes.util, sys; sys.exit(not ctypes.util.find_library('$1'))"; }
ubuntu() { grep -qs '^ID=ubuntu' /etc/os-release; }

playwright=""
while [ $# -gt 0 ]; do
    case "$1" in
    python)
        shift
        if ! "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "reportgen needs Python 3.11 or later. Name one: make demo PYTHON=python3.12" >&2
            exit 1
        fi
        "$1" -c 'import ensurepip' 2>/dev/null ||
            need "$("$1" -c 'import sys; print("python3.%d-venv" % sys.version_info[1])')"
        ;;
    pango)
        if has apt-get; then
            loads pango-1.0 && loads pangoft2-1.0 || need libpango-1.0-0 libpangoft2-1.0-0
        elif ! loads pango-1.0; then
            echo "PDFs need Pango. On macOS: brew install pango. On Fedora: sudo dnf install pango" >&2
        fi
        ;;
    tests)
        if ! has chromium && ! has google-chrome && [ -z "${REPORTGEN_CHROMIUM:-}" ]; then
            # Ubuntu's own Chromium is a snap, which cannot read the tests' temporary folders.
            if has apt-get && ! ubuntu; then need chromium; else playwright=yes; fi
        fi
        if has apt-get; then
            has nginx || [ -x /usr/sbin/nginx ] || need nginx-light
        fi
        ;;
    esac
    shift
done

if [ -n "$missing" ]; then
    sudo=""
    [ "$(id -u)" = 0 ] || { [ -t 0 ] && sudo="sudo" || sudo="sudo -n"; }
    echo "Installing:$missing"
    if ! { $sudo apt-get update -qq &&
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null; }; then
        echo "These could not be installed. Run this, then try again:" >&2
        echo "    sudo apt-get update && sudo apt-get install -y$missing" >&2
        exit 1
    fi
fi
[ -z "$playwright" ] || .venv/bin/playwright install --with-deps chromium
