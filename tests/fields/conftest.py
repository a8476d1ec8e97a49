import pytest

from series.planted import downloads


@pytest.fixture(scope="session")
def scenes(tmp_path_factory):
    """Two Sentinel-2 dates and a Landsat date between them, as files."""
    return downloads(tmp_path_factory.mktemp("scenes"), sentinel2=(0, 10), landsat=(4,))
