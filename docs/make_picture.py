"""Write report.png, the README's picture of the top of a report. It needs Chromium on the PATH."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import riqite_cli as riqite

DOCS = Path(__file__).resolve().parent
QUIET = ["--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def main():
    browser = shutil.which("chromium") or sys.exit("report.png needs chromium on the PATH. Install it, and run again.")
    result = riqite.benefit(
        DOCS.parent / "sample_data" / "pain.csv",
        treatment="arm",
        treated="high",
        control="placebo",
        stratum="site",
        outcome="recovered",
        outcome_name="recovery",
        ceiling="harm",
        unit_name="patients",
    )
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "report.html"
        result.save(page)
        # Chromium will not start as root with its sandbox on.
        as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        window = ["--headless", "--disable-gpu", "--hide-scrollbars", "--window-size=860,660"]
        files = [f"--user-data-dir={folder}/profile", f"--screenshot={DOCS / 'report.png'}", page.as_uri()]
        subprocess.run([browser, *QUIET, *as_root, *window, *files], check=True, capture_output=True)


if __name__ == "__main__":
    main()
