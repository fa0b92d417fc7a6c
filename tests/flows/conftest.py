from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def friesian_inlet():
    path = Path(__file__).parents[3] / "shared" / "data" / "formats" / "delwaq" / "com-tut_fti_waq.hyd"
    if not path.is_file():
        pytest.skip("Deltares' Friesian Inlet coupling is not in ../shared/data/formats/delwaq")
    return path
