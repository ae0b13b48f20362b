import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from support.companion import EXAMPLES, run_example
from support.running import ROOT, TIMEOUT_S


def test_paper_chain(tmp_path):
    out = run_example("paper_chain", tmp_path, "        example.main()").stdout
    measured, exact = map(float, re.findall(r"BER (\S+)", out))
    # The Channel Model draws from a pool of 16,384 values, which sets the spread.
    assert measured == pytest.approx(exact, rel=5 / (16384 * exact * 7) ** 0.5)


def test_live_ber(tmp_path):
    script = """
        from manual.window import Window
        from support import oracle
        graph = example.hqam_live_ber()
        with Window(graph) as window:
            window.soon(lambda: window.number("bit 6 (Q)") < 0.01)
            graph.set_stretch(1.5)
            graph.set_alpha(3)
            graph.set_esn0_db(15)
            expected = example.hqam.Constellation.qam(128, stretch=1.5, alpha=3)
            assert graph.modulator.constellation == graph.demodulator.constellation == expected
            window.soon(lambda: window.number("bit 6 (Q)") > 0.3)
            for _ in range(2):  # The first round takes what is left of the old settings.
                graph.meter.reset()
                wait_until(lambda: graph.meter.bits() > 300_000)
        oracle.assert_binomial(graph.meter.errors(), graph.meter.bits(), expected.ber(15))
    """
    run_example("live_ber", tmp_path, script)


def test_two_layers(tmp_path):
    script = """
        from manual.window import Window
        graph = example.hqam_two_layers()
        with Window(graph) as window:
            window.soon(lambda: window.number("far, extra") > 0.3)
            meters = graph.near_base, graph.near_extra, graph.far_base
            assert max(meter.ber()[0] for meter in meters) < 1e-3
            graph.set_near_db(7)
            window.soon(lambda: window.number("near, extra") > 0.3)
            graph.set_far_db(4)
            graph.set_alpha(1)
            window.soon(lambda: window.number("far, base") > 0.03)
    """
    run_example("two_layers", tmp_path, script)


def test_link_simulation(tmp_path):
    script = """
        from manual.window import Window
        graph = example.hqam_link_simulation()
        report = graph.receiver.report
        with Window(graph) as window:
            assert [layer["lost_blocks"] for layer in report()["layers"]] == [0, 0]
            graph.set_far_db(2)
            planned = example.hqam.plan((2, 25), (1, 3)).fec
            window.soon(lambda: tuple(layer["fec"] for layer in report()["layers"]) == planned)
            graph.set_esn0_db(10)
            window.soon(lambda: "Layer 2 needs" in report()["summary"])
            wait_until(lambda: "Layer 2 needs" in window.text())
    """
    run_example("link_simulation", tmp_path, script)


def test_picture(tmp_path):
    # It must not compress well: a layer of a few bytes is repeated, and so reaches farther.
    pixels = np.random.default_rng(0).integers(0, 256, (60, 90, 3), np.uint8)
    Image.fromarray(pixels).save(tmp_path / "mine.png")
    command = [sys.executable, ROOT / "examples" / "picture.py", "mine.png"]
    out = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=TIMEOUT_S
    ).stdout
    assert re.findall(r"(\d) of 3 layers", out) == ["1", "2", "3"]
    assert Image.open(tmp_path / "received.png").size == (1000, 470)


def test_every_example_has_a_test():
    tested = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert [path.stem for path in EXAMPLES if f'"{path.stem}"' not in tested] == []
