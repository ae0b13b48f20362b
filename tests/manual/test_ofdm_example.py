from support.companion import run_example


def test_every_packet_crosses_the_stock_ofdm_chain(tmp_path):
    script = """
        graph = example.hqam_ofdm_packets()
        graph.run()
        assert bytes(graph.received.data()) == b"".join(graph.packets)
        example.snippets_main_after_stop(graph)
    """
    assert "100 of 100 packets" in run_example("ofdm_packets", tmp_path, script).stdout
