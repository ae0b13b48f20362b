"""The blocks' definitions for Companion."""

import itertools
import json

import yaml
from gnuradio import hqam
from support.companion import environment, flowgraph, grcc, run_example
from support.running import OFFLINE, ROOT, python


def test_every_block_has_a_documented_definition_in_one_category():
    definitions = [yaml.safe_load(path.read_text()) for path in (ROOT / "grc").glob("*.yml")]
    blocks = {
        f"hqam_{name}"
        for name in hqam.__all__
        if isinstance(getattr(hqam, name), type) and name.islower()
    }
    variables = {f"variable_hqam_{name}" for name in ("constellation", "ldpc_code", "plan")}
    assert {each["id"] for each in definitions} == blocks | variables
    for each in definitions:
        assert each["category"] == "[HQAM]"
        for parameter in each["parameters"]:
            assert parameter["label"].split(" (")[0] in each["documentation"]


def test_each_port_of_the_link_is_labelled_with_its_layer_and_keeps_its_number(tmp_path):
    """Stored flowgraphs know a stream by its number among those in use, and PDUs by name."""
    cases = [
        (block, kinds, symbols)
        for block, choices, extras in [
            ("hqam_link_tx", ["stream", "pdu"], [False]),
            ("hqam_link_rx", ["stream", "pdu", "none"], [False, True]),
        ]
        for count in (1, 4, 2, 3)
        for kinds in itertools.product(choices, repeat=count)
        for symbols in extras
    ]
    script = f"""
        import json
        from gnuradio import gr
        from gnuradio.grc.core.platform import Platform

        platform = Platform(version=gr.version(), prefs=gr.prefs())
        platform.build_library()
        graph, made, found = platform.make_flow_graph(), {{}}, []
        for name, kinds, symbols in {cases}:
            # One block goes through all settings, as when a user edits it.
            block = made[name] = made.get(name) or graph.new_block(name)
            values = {{f"kind{{layer}}": kind for layer, kind in enumerate(kinds, 1)}}
            values |= dict(layers=[1] * len(kinds), num_layers=len(kinds), symbols=symbols)
            for key in values.keys() & block.params.keys():
                block.params[key].set_value(str(values[key]))
            graph.rewrite()
            ports = block.active_sinks if name == "hqam_link_tx" else block.active_sources
            found.append([[port.key, port.name, port.dtype] for port in ports[:-1]])
        print(json.dumps(found))
    """
    result = python(script, OFFLINE, env=environment(tmp_path))
    assert result.returncode == 0, result.stderr
    found = json.loads(result.stdout.splitlines()[-1])
    for (_, kinds, symbols), ports in zip(cases, found, strict=True):
        streams = [[f"layer {k + 1}", "byte"] for k, kind in enumerate(kinds) if kind == "stream"]
        streams += [["symbols", "complex"]] * symbols
        pdus = [[f"pdu{k}", f"pdu{k}", "message"] for k, kind in enumerate(kinds) if kind == "pdu"]
        assert ports == [[str(port), *each] for port, each in enumerate(streams)] + pdus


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
    flowgraph(tmp_path, "rest", made, [wire.split() for wire in wires.split(",")])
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
