"""Send a picture in three layers, coarse to fine, and draw what three receivers make of it.

.venv/bin/python examples/picture.py [PICTURE] [-o received.png]
"""

import argparse
import zlib

import numpy as np
from gnuradio import blocks, gr, hqam
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image, ImageOps

RECEIVERS_DB = {"Far": 7, "Middle": 16, "Near": 24}
WIDTHS = (24, 72, 432)  # of the picture in each layer


def fractal() -> Image.Image:
    c = np.add.outer(1j * np.linspace(0.1281, 0.1356, 324), np.linspace(-0.7486, -0.7386, 432))
    z, steps = np.zeros_like(c), np.zeros(c.shape)
    for _ in range(400):
        inside = abs(z) < 4
        z, steps = np.where(inside, z * z + c, z), steps + inside
    return Image.fromarray(colormaps["turbo"](np.log(steps / 30) / 2.6, bytes=True)[..., :3])


def enlarged(pixels: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BILINEAR))


def split(picture: Image.Image, sizes: list[tuple[int, int]]) -> list[bytes]:
    """Each layer is what its size of the picture adds to the one before, modulo 256."""
    known: np.ndarray = np.zeros((1, 1, 3), np.uint8)
    layers = []
    for size in sizes:
        pixels = np.asarray(picture.resize(size, Image.Resampling.LANCZOS))
        layers.append(zlib.compress((pixels - enlarged(known, size)).tobytes()))
        known = pixels
    return layers


def join(layers: list[bytes], sizes: list[tuple[int, int]]) -> np.ndarray:
    known: np.ndarray = np.zeros((1, 1, 3), np.uint8)
    for layer, size in zip(layers, sizes, strict=False):
        detail = np.frombuffer(zlib.decompress(layer), np.uint8).reshape(size[1], size[0], 3)
        known = enlarged(known, size) + detail
    return known


def broadcast(layers: list[bytes]) -> list[tuple[list[bytes], np.ndarray]]:
    """For each receiver, the layers that came whole, and some of its equalised symbols."""
    mode = hqam.plan(list(RECEIVERS_DB.values()))
    graph, tx = gr.top_block(), hqam.link_tx(mode.constellation, mode.layers, mode.fec, sps=2)
    for port, layer in enumerate(layers):
        graph.connect(blocks.vector_source_b(list(layer)), (tx, port))
    receivers = []
    for seed, esn0_db in enumerate(RECEIVERS_DB.values()):
        rx = hqam.link_rx(len(layers), sps=2, symbols=True)
        sinks = [*(blocks.vector_sink_b() for _ in layers), blocks.vector_sink_c()]
        graph.connect(tx, hqam.awgn(esn0_db, 2, seed, signal_power=tx.POWER), rx)
        for port, sink in enumerate(sinks):
            graph.connect((rx, port), sink)
        receivers.append((rx, sinks))
    graph.run()
    results = []
    for rx, sinks in receivers:
        whole = [*(layer["whole"] for layer in rx.report()["layers"]), False].index(False)
        results.append(
            ([bytes(s.data()) for s in sinks[:whole]], np.array(sinks[-1].data()[:6000]))
        )
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("picture", nargs="?", help="by default, a fractal")
    parser.add_argument("-o", "--output", default="received.png")
    args = parser.parse_args()
    try:
        picture = ImageOps.exif_transpose(Image.open(args.picture)) if args.picture else fractal()
        assert picture
        picture = picture.convert("RGB")
    except OSError as error:
        parser.exit(1, f"{error}\n")
    scale = max(picture.size)
    sizes = [(-(-picture.width * w // scale), -(-picture.height * w // scale)) for w in WIDTHS]

    figure = Figure(figsize=(10, 4.7), layout="constrained")
    columns = figure.subplots(2, 3, height_ratios=[3, 2]).T
    results = broadcast(split(picture, sizes))
    for (top, bottom), name, (layers, symbols) in zip(columns, RECEIVERS_DB, results, strict=True):
        title = f"{name}, {RECEIVERS_DB[name]} dB: {len(layers)} of {len(WIDTHS)} layers"
        print(title)
        top.imshow(join(layers, sizes), interpolation="nearest")
        top.set_title(title)
        top.axis("off")
        bottom.plot(symbols.real, symbols.imag, ".", ms=1.5, mew=0)
        bottom.set(xlabel="I", ylabel="Q", xlim=(-1.6, 1.6), ylim=(-1.6, 1.6), aspect="equal")
    figure.savefig(args.output, dpi=100)
    print(f"The picture is in {args.output}")


if __name__ == "__main__":
    main()
