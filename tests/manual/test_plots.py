import numpy as np
import pytest
from gnuradio import hqam
from gnuradio.hqam.cli import plots
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


@pytest.mark.parametrize(("order", "alpha"), [(64, 2), (128, 1)])
def test_each_bits_colour_shows_on_its_curve_where_i_and_q_coincide(order, alpha):
    c, figure = hqam.Constellation.qam(order, alpha=alpha), Figure(dpi=120)
    plots.ber_curves(figure, c, list(hqam.simulate_ber(c, [10, 18], symbols=20_000, seed=1)))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1] / 255
    snrs = np.linspace(12, 16, 200)
    for bit, curve in enumerate(c.ber(snrs).T):
        x, y = figure.axes[0].transData.transform(np.c_[snrs, curve]).astype(int).T
        assert np.mean(abs(pixels[y, x] - plots.bit_color(c, bit)).max(axis=1) < 0.05) > 0.25
