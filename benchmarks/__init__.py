"""Seeded studies and timings, run as `python -m benchmarks.NAME`. They are not installed."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
"""The public data and the R packages' results, which lie beside the checkout."""
