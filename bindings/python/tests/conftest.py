import io
from pathlib import Path

import numpy as np
import pytest
from numpy.typing import NDArray
from PIL import Image


@pytest.fixture(scope="session")
def checkout() -> Path:
    return Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def photo(checkout: Path) -> NDArray[np.uint8]:
    """Read-only RGB, high enough for two stripes."""
    return np.asarray(Image.open(checkout / "assets" / "sample.png").convert("RGB").crop((300, 150, 400, 450)))


@pytest.fixture(scope="session")
def jpeg(photo: NDArray[np.uint8]) -> bytes:
    file = io.BytesIO()
    Image.fromarray(photo).save(file, "JPEG", quality=90)
    return file.getvalue()
