"""The video page and the example with datagrams, as a user runs them."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.hqam import Constellation
from support.air import transmit
from support.companion import run_example
from support.running import OFFLINE, ROOT, TIMEOUT_S, hqam
from support.streams import cut, is_subsequence

FRAMES = 75  # of video, on the page
NAMES = ("far.ts", "near.ts")


def played(stream):
    """Each picture's checksum, or None if ffmpeg has to search for a packet's start."""
    Path("in.ts").write_bytes(stream)
    # It searches in silence. Forbidden to, it complains for ever.
    command = (
        "ffmpeg -v error -y -threads 1 -resync_size 0 -f mpegts -i pipe:0 -vsync 0 -f framecrc sums"
    )
    with (
        open("in.ts") as live,  # By name, it would jump to the end, and search there.
        subprocess.Popen(command.split(), stdin=live, stderr=subprocess.PIPE) as run,
    ):
        if any(b"could not find sync byte" in line for line in run.stderr):
            run.kill()
            return None
    return re.findall(r"0x\w{8}", Path("sums").read_text())


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("video")
    script = re.findall(
        r"^```sh\n(.*?)^```", (ROOT / "docs/link/video.md").read_text(), re.M | re.S
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-eo", "pipefail", "-c", "\n".join(script)]
    environment = os.environ | {"PATH": path}
    subprocess.run(command, cwd=folder, env=environment, check=True, timeout=TIMEOUT_S)
    return folder


def test_each_receiver_of_the_video_page_plays_its_quality(page):
    for name, size, bit_rate in zip(NAMES, (b"320,180", b"640,360"), (939e3, 2817e3), strict=True):
        probe = "ffprobe -v error -count_frames -show_entries stream=width,height,nb_read_frames"
        found = subprocess.check_output([*probe.split(), "-of", "csv", page / name])
        assert b"stream,%s,%d" % (size, FRAMES) in found.split()
        # Live, the encoder would not have outrun its layer.
        assert 0.6 < 8 * (page / name).stat().st_size / (FRAMES / 25) / bit_rate < 1


@pytest.mark.parametrize(("layer", "esn0_db"), [(0, 7), (1, 25)])
def test_through_fades_and_a_late_start_ffmpeg_never_searches(page, layer, esn0_db, monkeypatch):
    monkeypatch.chdir(page)
    sent = [(page / name).read_bytes() for name in NAMES]
    samples = transmit(Constellation.qam(64, alpha=2), sent, (2, 4), "ldpc-1/2,ldpc-3/4")[300_001:]
    for start in (200_000, 700_000, 1_100_000):
        samples[start : start + 50_000] *= 0.02
    noise = np.random.default_rng(0).standard_normal(2 * len(samples), np.float32)
    samples += noise.view(np.complex64) * np.float32(0.3 * 10 ** (-esn0_db / 20))
    outputs = [os.devnull] * layer + ["-"]
    result = hqam("rx", "--ts", "--json", *outputs, input=samples.tobytes())
    assert len(json.loads(result.stderr.splitlines()[0])["layers"][layer]["gaps"]) == 3
    clean = sent[layer]
    assert is_subsequence(cut(result.stdout), cut(clean))
    assert (pictures := played(result.stdout)) is not None
    assert pictures[-20:] == played(clean)[FRAMES - 20 :]
    assert played(clean[:50_000] + clean[50_100:]) is None  # It would have told.


def test_the_udp_example_carries_datagrams_on_both_layers(tmp_path):
    script = """
        import fcntl, socket, struct
        from manual.window import Window
        boxes = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2)]
        # The test has a network of its own, with only a loopback interface, which is down.
        fcntl.ioctl(boxes[0], 0x8914, struct.pack("16sH22x", b"lo", 1))  # SIOCSIFFLAGS, IFF_UP
        for layer, box in enumerate(boxes):
            box.bind(("127.0.0.1", 6001 + layer))
            box.settimeout(30)
        graph = example.hqam_udp_link()

        def cross(layer, size):
            datagram = np.random.default_rng(size).bytes(size)
            boxes[layer].sendto(datagram, ("127.0.0.1", 5001 + layer))
            assert boxes[layer].recv(1 << 16) == datagram

        graph.start()
        try:
            for layer, size in [(0, 1), (1, 1), (0, 1500), (1, 12_000)]:
                cross(layer, size)
            graph.set_esn0_db(10)
            wait_until(lambda: graph.receiver.report()["snr_db"] < 12)
            boxes[1].sendto(bytes(1500), ("127.0.0.1", 5002))
            cross(0, 100)
            wait_until(lambda: "Layer 2 needs" in Window(graph).text())
        finally:
            graph.stop()
            graph.wait()
    """
    run_example("udp_link", tmp_path, script, prefix=OFFLINE)
