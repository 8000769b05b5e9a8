import pytest
from tidewright.engine.simulate.wave_site import WaveSite


@pytest.fixture
def add_seas(blank, tmp_path):
    """Write an instrument's file under `seas`, one a burst, and import it as `name`."""

    def add(seas, instrument="signature", name="site", keys=None, written=None, **site):
        site = WaveSite(seas, **site)
        path = tmp_path / f"{name}.{'csv' if instrument == 'logger' else 'raw'}"
        getattr(site, f"write_{instrument}")(path, **(written or {}))
        known = {"utc_offset": 0} if instrument == "logger" else {"salinity": 33}
        setup = {"mount_height": site.mount_height, "declination": 0, "flood_direction": 40}
        return blank.import_files(path, name, **(setup | known | (keys or {})))[0]

    return add
