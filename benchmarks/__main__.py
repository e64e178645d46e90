"""`python -m benchmarks [NAME …]` prints each ratio beside its target, with times and peak memory."""

import compileall
import os
import platform
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import builds, explorer, gif, listing, mmrm, readers
from benchmarks.measuring import python, ratio, shown, warm
from reportgen import demo


def gifs(folder: Path) -> None:
    print(f"Smooth scatter GIF, {gif.FRAMES} frames of {gif.SUBJECTS} points, one core, warm")
    ours, peer = (
        shown(name, warm("gif", work, folder))
        for name, work in (("reportgen", "product"), ("matplotlib", "peer"))
    )
    ratio("frames a second, to matplotlib's", peer.seconds / ours.seconds, least=20)
    ratio("file size, to matplotlib's", ours.size / peer.size, most=1)


def listings(folder: Path) -> None:
    print(f"Listing of {listing.ROWS:,} rows and nine columns to PDF, one core, warm")
    ours = shown("reportgen", warm("listing", "product", folder))
    peers = [shown(name, warm("listing", name, folder)).seconds for name in ("typst", "reportlab")]
    plain = shown(f"weasyprint, {listing.WEASYPRINT_ROWS:,} rows", warm("listing", "weasyprint", folder))
    ratio("rows a second, to the faster peer's", min(peers) / ours.seconds, least=3)
    ratio(
        "rows a second, to WeasyPrint's",
        listing.ROWS / ours.seconds * plain.seconds / listing.WEASYPRINT_ROWS,
        least=50,
    )


def reading(folder: Path) -> None:
    for own in readers.write_files(folder):
        print(f"{len(readers.COLUMNS)} columns of a million rows from {own.name.upper()}, one core, warm")
        ours, readstat, polars = (
            shown(name, warm("readers", work, own))
            for name, work in (
                ("reportgen", "product"),
                ("pyreadstat", "readstat"),
                ("polars-readstat", "polars"),
            )
        )
        for name, peer, least in (("pyreadstat", readstat, 10), ("polars-readstat", polars, 1)):
            if own.name == "xpt":
                ratio(f"speed, to {name}'s", peer.seconds / ours.seconds, least=least)
            else:
                print(f"  => speed, to {name}'s: {peer.seconds / ours.seconds:.3g}")
    if not shutil.which("readstat"):
        print("  Writing a SAS7BDAT file needs ReadStat's command-line tool.")


def mixed_model(folder: Path) -> None:
    print(f"Unstructured MMRM of {mmrm.SUBJECTS:,} subjects and {mmrm.VISITS} visits, one core, warm")
    ratio("seconds", shown("reportgen, with Kenward–Roger", warm("mmrm", "whole", folder)).seconds, most=5)
    if not shutil.which("Rscript"):
        print("  The peer needs R with nlme.")
        return
    ours, peer = (
        shown(f"{name}, {mmrm.PEER_SUBJECTS} subjects", warm("mmrm", work, folder))
        for name, work in (("reportgen", "product"), ("nlme::gls", "peer"))
    )
    ratio("speed, to that of gls", peer.seconds / ours.seconds, least=10)
    one, other = (float((folder / f"{name}.txt").read_text().split()[0]) for name in ("product", "peer"))
    ratio("difference in −2 log likelihood", abs(one - other), most=0.01)


def start_up(folder: Path) -> None:
    print("Start-up, best of five")
    ours, peer = (
        shown(" ".join(words), min((python(*words) for _ in range(5)), key=lambda run: run.seconds))
        for words in (("-m", "reportgen", "--help"), ("-c", "import pandas"))
    )
    ratio("time, to that of importing pandas", ours.seconds / peer.seconds, most=1)


def filtering(folder: Path) -> None:
    print(
        f"A change of the explorer's filter at {254 * explorer.TIMES:,} subjects, until it is painted, median"
    )
    study = explorer.write_study(folder)
    shown("build", builds.build(study, "--format", "html", jobs=1))
    for view, (opening, answer) in explorer.answer_times(folder / "package").items():
        print(f"  {view} opens in {opening:.2f} s")
        ratio(f"{view}, seconds", answer, most=0.2)


BENCHMARKS: dict[str, Callable[[Path], None]] = {
    "gif": gifs,
    "listing": listings,
    "readers": reading,
    "mmrm": mixed_model,
    "start-up": start_up,
    "pilot": builds.pilot,
    "profiles": builds.profiles,
    "scale": builds.scale,
    "explorer": filtering,
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(BENCHMARKS):
        raise SystemExit(f"Choose from: {', '.join(BENCHMARKS)}")
    # An installed package has its bytecode; a checkout under PYTHONDONTWRITEBYTECODE would compile at each start.
    compileall.compile_dir(Path(demo.__file__).parent.parent, quiet=1)
    print(f"{platform.platform()}, Python {platform.python_version()}, {os.cpu_count()} cores")
    for name in sys.argv[1:] or BENCHMARKS:
        with TemporaryDirectory() as scratch:
            os.environ["REPORTGEN_CACHE_DIR"] = str(Path(scratch) / "cache")
            BENCHMARKS[name](Path(scratch))
