#!/bin/sh
# Shows that a wheel, and an install from the git URL, work away from the checkout.
set -eu

root=$(pwd)
python="$root/.venv/bin/python"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export REPORTGEN_CACHE_DIR="$scratch/cache"
libraries=$("$python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
"$python" -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$scratch/dist" "$root"

# Each gets an environment of its own, which borrows the libraries and not the checkout.
install() {
    "$python" -m venv --without-pip "$scratch/$1"
    "$python" -m pip --python "$scratch/$1/bin/python" install --quiet --disable-pip-version-check --no-deps "$2"
    echo "$libraries" >"$("$scratch/$1/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/libraries.pth"
    (cd "$scratch" && "$1/bin/python" -c \
        "import reportgen, sys; sys.exit(not reportgen.__file__.startswith(sys.prefix))")
}

install wheel "$scratch"/dist/reportgen-*.whl
install git "git+file://$root"
cd "$scratch"
wheel/bin/reportgen demo body --output study
git/bin/reportgen build study/study.yaml --output again
for package in study/package again; do
    test -s "$package/index.html"
    test -s "$package/report.pdf"
    git/bin/reportgen verify "$package"
done
