import numpy as np
import pypdf
from tidewright.app.cli import main
from tidewright.engine import Project
from tidewright.engine.core.figures import Figure
from tidewright.engine.outputs.report import compose_report


def test_the_users_chart_is_under_every_map_of_the_report(qapp, sites, tmp_path, write_geotiff):
    red, tie = np.full((9, 9, 3), (255, 0, 0), np.uint8), (0, 0, 0, -122.73, 48.19, 0)
    with Project(sites) as project:
        chart = project.backgrounds.add(write_geotiff(red, {1024: 2, 2048: 4326}, tie, (0.01,) * 3))
        maps = [b for b in compose_report(project, ["A"]) if isinstance(b, Figure) and b.origin]
        assert maps and all(chart.layer in each.backgrounds for each in maps)
    assert main(["report", str(sites), str(tmp_path / "r.pdf"), "--deployment", "A"]) == 0
    images = pypdf.PdfReader(tmp_path / "r.pdf").pages[0].images
    colours = [np.asarray(each.image.convert("RGB")).mean(axis=(0, 1)) for each in images]
    assert any(r - g > 150 for r, g, _ in colours)
