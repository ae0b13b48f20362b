"""A folder with two files to send, in which the only radios are virtual."""

import subprocess
from pathlib import Path

import numpy as np

from support.running import OFFLINE, TIMEOUT_S, hqam, python

BASE, EXTRA = (np.random.default_rng(size).bytes(size) for size in (2_001, 30_000))
MODE = ["--qam", "64", "--alpha", "2", "--layers", "2,4", "--fec", "1/2,3/4"]


def build_plugin(folder):
    source = Path(__file__).with_name("virtual_radio.cc")
    command = [
        "g++",
        "-O1",
        "-shared",
        "-fPIC",
        source,
        "-lSoapySDR",
        "-o",
        folder / "libvirtual.so",
    ]
    subprocess.run(command, check=True, timeout=TIMEOUT_S)
    return folder


def set_up(folder, plugins, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(folder))  # Hides the real drivers.
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(plugins))
    for name, value in {"AIR": "air", "LOG": "log", "PATIENT": "1"}.items():
        monkeypatch.setenv(f"VIRTUAL_{name}", value)
    (folder / "base.bin").write_bytes(BASE)
    (folder / "extra.bin").write_bytes(EXTRA)
    return folder


def settings():
    """What the hardware was last set to, since the last call."""
    lines = Path("log").read_text().splitlines()
    Path("log").unlink()
    pairs = (line.split(maxsplit=1) for line in lines)
    return {name: float(value) if value[-1].isdigit() else value for name, value in pairs}


def offline(line, *more):
    """Run the command, with a stand-in for a USRP."""
    args = [*line.split(), *map(str, more)]
    if "usrp" not in args:
        return hqam(*args, prefix=OFFLINE)
    script = f"import support.radios.fake_usrp, gnuradio.hqam.cli as cli; exit(cli.main({args}))"
    return python(script, prefix=OFFLINE)


def said(result):
    """Its lines, without those that only a busy machine causes."""
    busy = ("hqam: The computer fell behind", "hqam: Not locked", "hqam: Locked")
    return [line for line in result.stderr.splitlines() if not line.startswith(busy)]


def air():
    return (np.fromfile("air", np.int8) / np.float32(127)).view(np.complex64)


def put_on_air(samples):
    np.round(np.asarray(samples, np.complex64).view(np.float32) * 127).astype(np.int8).tofile("air")


def received(*names):
    return [Path(name).read_bytes() for name in names]
