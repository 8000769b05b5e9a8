"""A measured curve reaches a yield in the window, with nothing retyped."""

from tidewright.engine import Project
from tidewright.engine.simulate.sea_trial.turbine import Records
from tidewright.engine.simulate.tested_turbine import SimulatedTurbine


def test_a_yield_takes_its_turbine_from_a_drop_down(user, tmp_path):
    turbine = SimulatedTurbine(days=1.2, interval=60.0, downtime=())
    with Project(tmp_path / "a.tide", create=True) as project:
        names = Records.of(turbine).import_into(project, tmp_path)
        curve = project.run("performance", *names, **turbine.keys).name
    user.open(tmp_path / "a.tide")
    user.click_tree("Profiler")
    user.click_tab(user.panels.tabs, "Analyse")
    user.choose(user.panels.analyse.choice, "Turbine yield")
    user.choose(user.panels.analyse.form.editor("measured_curve"), curve)
    assert not user.panels.analyse.form.editor("diameter").isVisible()
    user.click(user.panels.analyse.run)
    assert user.workspace.item.data.attrs["diameter"] == 10
