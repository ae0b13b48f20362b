import re
import subprocess
import sys

import pytest
import yaml
from gnuradio import hqam
from PIL import Image
from support.companion import EXAMPLES, grcc, run_example
from support.running import ROOT, TIMEOUT_S


def test_paper_chain(tmp_path):
    out = run_example("paper_chain", tmp_path, "        example.main()").stdout
    measured, exact = map(float, re.findall(r"BER (\S+)", out))
    # The Channel Model draws from a pool of 16,384 values, which sets the spread.
    assert measured == pytest.approx(exact, rel=5 / (16384 * exact * 7) ** 0.5)


def test_live_ber(tmp_path):
    script = """
        graph = example.hqam_live_ber()
        graph.start()
        graph.set_stretch(1.5)
        graph.set_alpha(3)
        graph.set_esn0_db(15)
        expected = example.hqam.Constellation.qam(128, stretch=1.5, alpha=3)
        assert graph.modulator.constellation == graph.demodulator.constellation == expected
        wait_until(lambda: graph.meter.bits() > 300_000)
        graph.meter.reset()
        wait_until(lambda: graph.meter.bits() > 300_000)
        graph.stop()
        graph.wait()
        from support import oracle
        oracle.assert_binomial(graph.meter.errors(), graph.meter.bits(), expected.ber(15))
    """
    run_example("live_ber", tmp_path, script)


def test_two_layers(tmp_path):
    script = """
        graph = example.hqam_two_layers()
        meters = graph.near_base, graph.near_extra, graph.far_base, graph.far_extra
        graph.start()
        wait_until(lambda: min(meter.bits() for meter in meters) > 100_000)
        rates = [meter.ber()[0] for meter in meters]
        assert max(rates[:3]) < 1e-3 and rates[3] > 0.3, rates
        graph.set_alpha(1)
        wait_until(lambda: graph.far_base.ber()[0] > 1e-3)
        graph.stop()
        graph.wait()
    """
    run_example("two_layers", tmp_path, script)


def test_link_simulation(tmp_path):
    script = """
        graph = example.hqam_link_simulation()
        report = graph.receiver.report
        graph.start()
        wait_until(lambda: report()["frames"] > 3)
        assert [layer["lost_blocks"] for layer in report()["layers"]] == [0, 0]
        graph.set_alpha(4)
        wait_until(lambda: round(report()["i_gains"][0] / report()["i_gains"][2], 2) == 7)
        graph.set_esn0_db(10)
        wait_until(lambda: "Layer 2 needs" in (report()["problem"] or ""))
        graph.stop()
        graph.wait()
    """
    run_example("link_simulation", tmp_path, script)


def test_picture(tmp_path):
    Image.effect_mandelbrot((90, 60), (-2, -1, 1, 1), 50).save(tmp_path / "mine.png")
    command = [sys.executable, ROOT / "examples" / "picture.py", "mine.png"]
    out = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=TIMEOUT_S
    ).stdout
    assert re.findall(r"(\d) of 3 layers", out) == ["1", "2", "3"]
    assert Image.open(tmp_path / "received.png").size == (1000, 470)


def test_every_example_has_a_test():
    tested = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert [path.stem for path in EXAMPLES if f'"{path.stem}"' not in tested] == []


def test_every_block_has_a_documented_definition_in_one_category():
    definitions = [yaml.safe_load(path.read_text()) for path in (ROOT / "grc").glob("*.yml")]
    blocks = {
        f"hqam_{name}"
        for name in hqam.__all__
        if isinstance(getattr(hqam, name), type) and name.islower()
    }
    assert {each["id"] for each in definitions} == blocks | {"variable_hqam_constellation"}
    for each in definitions:
        assert each["category"] == "[HQAM]"
        for parameter in each["parameters"]:
            assert parameter["label"].split(" (")[0] in each["documentation"]


def edited(tmp_path, example, block, **parameters):
    graph = yaml.safe_load((ROOT / "examples" / f"{example}.grc").read_text())
    next(each for each in graph["blocks"] if each["name"] == block)["parameters"].update(parameters)
    (tmp_path / "edited.grc").write_text(yaml.safe_dump(graph))
    return grcc(tmp_path / "edited.grc", tmp_path)


def test_an_illegal_gain_stops_the_compiler_with_the_reason(tmp_path):
    result = edited(tmp_path, "paper_chain", "qam128", kind="gains", q_gains="2, 1.5, 1")
    assert result.returncode != 0
    assert "Q gain 2 does not exceed 2.5" in result.stdout + result.stderr


def test_port_types_follow_the_order(tmp_path):
    assert edited(tmp_path, "paper_chain", "qam128", order="1024").returncode == 0
    result = edited(tmp_path, "live_ber", "qam128", order="1024")  # Its source gives bytes.
    assert 'Source IO size "1" does not match sink IO size "2"' in result.stdout + result.stderr


def test_the_options_that_no_example_uses_compile_and_run(tmp_path):
    made = {
        "share": ("variable", {"value": "0.8"}),
        "c": (
            "variable_hqam_constellation",
            {"kind": "power", "layers": "2, 4", "power": "share, 1 - share"},
        ),
        "bytes0": ("blocks_null_source", {"type": "byte", "num_outputs": "3"}),
        "ones": ("analog_const_source_x", {"type": "float", "const": "1"}),
        "layered": ("hqam_layer_modulator", {"constellation": "c", "layers": "2, 4"}),
        "hard": (
            "hqam_layer_demodulator",
            {"constellation": "c", "layers": "2, 4", "format": "words"},
        ),
        "soft": (
            "hqam_soft_demodulator",
            {"constellation": "c", "type": "int8", "variance_input": "True"},
        ),
        "tx": (
            "hqam_link_tx",
            {"constellation": "c", "layers": "2, 4", "fec": "none", "kind1": "pdu"},
        ),
        "rx": ("hqam_link_rx", {"kind1": "pdu", "kind2": "none", "symbols": "True"}),
        "strobe": (
            "blocks_message_strobe",
            {"msg": "pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(3, 7))", "period": "20"},
        ),
        "store": ("blocks_message_debug", {}),
        "bytes1": ("blocks_null_sink", {"type": "byte", "num_inputs": "2"}),
        "symbols": ("blocks_null_sink", {"type": "complex"}),
    }
    wires = """bytes0 0 layered 0, bytes0 1 layered 1, layered 0 hard 0, layered 0 soft 0,
        ones 0 soft 1, hard 0 bytes1 0, soft 0 bytes1 1, bytes0 2 tx 0, strobe strobe tx pdu0,
        tx 0 rx 0, rx 0 symbols 0, rx pdu0 store store"""
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    graph = {
        "options": {
            "parameters": {"id": "hqam_rest", "generate_options": "no_gui"},
            "states": states,
        },
        "blocks": [
            {"name": name, "id": kind, "parameters": parameters, "states": states}
            for name, (kind, parameters) in made.items()
        ],
        "connections": [wire.split() for wire in wires.split(",")],
        "metadata": {"file_format": 1},
    }
    (tmp_path / "rest.grc").write_text(yaml.safe_dump(graph))
    script = """
        graph = example.hqam_rest()
        graph.start()
        graph.set_share(0.9)
        wait_until(lambda: graph.store.num_messages() and graph.symbols.nitems_read(0))
        wait_until(lambda: graph.bytes1.nitems_read(0) and graph.bytes1.nitems_read(1))
        graph.stop()
        graph.wait()
        assert np.isclose(2 * graph.soft.constellation.i_gains[0] ** 2, 0.9)
    """
    run_example("rest", tmp_path, script, source=tmp_path)
