import numpy as np
import pytest
from PySide6.QtGui import QColor, QIcon
from PySide6.QtWidgets import QPushButton
from tidewright.engine.outputs.views.colours import maps_for
from tidewright.widgets.basics import theme
from tidewright.widgets.basics.icons import icon
from tidewright.widgets.plots.canvas import Canvas, make_plot
from tidewright.widgets.plots.traces import Trace


@pytest.fixture(autouse=True)
def light(qapp):
    theme.apply_theme("light")
    yield
    theme.apply_theme("light")


def luminance(rgb):
    """As WCAG 2 defines it."""
    rgb = np.asarray(rgb)
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def contrast(*colours):
    low, high = sorted(luminance(QColor(colour).getRgbF()[:3]) for colour in colours)
    return (high + 0.05) / (low + 0.05)


def solid_colours(shown, mode=QIcon.Mode.Normal):
    image = shown.pixmap(48, 48, mode).toImage()
    pixels = (image.pixelColor(x, y) for x in range(48) for y in range(0, 48, 2))
    return {pixel.name() for pixel in pixels if pixel.alpha() == 255}


@pytest.mark.parametrize("colours", theme.THEMES.values(), ids=list(theme.THEMES))
def test_text_has_the_contrast_that_wcag_asks_for(colours):
    for name in "foreground", "muted", "accent", "good", "warning", "bad":
        for ground in colours.background, colours.window:
            assert contrast(getattr(colours, name), ground) >= 4.5, name


def test_colour_maps_have_the_shape_of_their_kind():
    def colours(kind):
        return theme.colour_map(kind).map(np.linspace(0, 1, 33), mode="float")[:, :3]

    for name in maps_for("sequential"):
        assert np.all(np.diff(luminance(colours(name))) > 0), name
    for name in maps_for("diverging").keys() - maps_for("sequential").keys():
        assert luminance(colours(name)).argmax() == 16, name
    for name in maps_for("cyclic"):
        assert colours(name)[0] == pytest.approx(colours(name)[-1], abs=0.03), name


def colours_of(widget):
    image = widget.grab().toImage()
    return {image.pixelColor(image.width() // 2, y).name() for y in range(image.height())}


def test_an_open_plot_and_a_primary_button_follow_the_theme(qtbot):
    canvas, plot, trace, button = Canvas(), make_plot(), Trace(1, width=4), QPushButton()
    qtbot.addWidget(canvas)
    qtbot.addWidget(button)
    theme.dress(button)
    button.setProperty("primary", True)
    canvas.addItem(plot)
    plot.addItem(trace)
    trace.set_data([0, 1], [0, 1])
    trace.set_data([0, 1], [0, 1])
    canvas.show()
    canvas.grab()
    theme.apply_theme("dark")
    assert canvas.grab().toImage().pixelColor(1, 1).name() == theme.DARK.background
    assert theme.DARK.series[1] in colours_of(canvas)
    assert plot.getAxis("left").textPen().color().name() == theme.DARK.muted
    assert button.grab().toImage().pixelColor(8, 8).name() == theme.DARK.accent


def test_every_icon_draws_something():
    names = [path.stem for path in theme.ICON_FOLDER.glob("*.svg")]
    assert "app" in names
    assert [name for name in names if not solid_colours(icon(name))] == []


def test_an_icon_already_in_use_follows_the_theme():
    shown = QIcon(icon("open"))
    assert theme.LIGHT.foreground in solid_colours(shown)
    theme.apply_theme("dark")
    assert theme.DARK.foreground in solid_colours(shown)
    assert theme.DARK.disabled in solid_colours(shown, QIcon.Mode.Disabled)
