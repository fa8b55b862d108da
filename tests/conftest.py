import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Find a file of the reference data that lies beside the checkout."""

    def find(name):
        if not SHARED.is_dir() and not os.environ.get("CI"):
            pytest.skip("needs the reference data in ../shared")
        path = SHARED / name
        assert path.is_file(), f"{path} is missing"
        return path

    return find
