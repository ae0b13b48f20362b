"""Measure gr-hqam beside its peers in one run, and print medians and ratios. Use benchmarks/run."""

import argparse
import re
from pathlib import Path

import block_trials
import code_trials
import dvbt_speed
import kernel_trials
import link_trials
from gnuradio import gr
from gnuradio.hqam import _kernels
from matplotlib.figure import Figure
from timing import Trial, medians, theft_meter

GROUPS = {
    "kernels": kernel_trials,
    "blocks": block_trials,
    "codes": code_trials,
    "link": link_trials,
}
KERNELS = ("demodulate", "modulate", "llr int8", "llr float32")
# Ours, the other, and the least ratio of their speeds that is aimed at, even with AVX2 alone.
AVX2_TARGETS = [
    ("demodulate", "copy", 0.45),
    ("modulate", "copy", 0.6),
    ("llr int8", "copy", 0.22),
    ("llr int8, a variance a symbol", "llr int8", 0.75),
    ("llr float32, exact", "llr float32", 0.08),
    ("llr int8, natural", "llr int8", 0.25),
    ("llr float32, natural", "llr float32", 0.25),
    ("demodulator", "constellation_decoder_cb", 8),
    ("Viterbi", "cc_decoder", 2),
    ("LDPC decode", "cc_decoder", 2),
    ("link_rx, rate 1/2", "flexframesync, 12 kB frames", 8),
    ("link_rx, LDPC 1/2", "flexframesync, 12 kB frames", 8),
]
ALSO_WITH_AVX2 = {ours for ours, _, _ in AVX2_TARGETS} | {"llr float32"}
# The same, for the best instruction set.
TARGETS = [
    *AVX2_TARGETS,
    ("demodulate", "liquid demodulate", 100),
    ("llr float32", "copy", 0.08),
    ("modulate", "liquid modulate", 3),
    *((f"{name}, 65536-QAM", name, 1 / 2.5) for name in KERNELS),
    *((f"{name}, non-uniform", name, 0.95) for name in KERNELS),  # equal, within timing noise
    *((f"{name}, {labeling}", name, 1 / 1.3) for labeling in ("dvb", "3gpp") for name in KERNELS),
    ("BER loop", "komm BER loop", 10),
    ("sar_demodulator + gray_decoder", "constellation_decoder_cb", 2),
    ("demodulator, from memory", "constellation_decoder_cb, from memory", 3),
    ("soft_demodulator", "constellation_soft_decoder_cf", 5),
    *(("link_rx, uncoded", f"flexframesync, {size} kB frames", 12) for size in (1, 12)),
    ("link_rx, noise", "flexframesync, noise", 12),
    ("link_rx, rate 1/2", "flexframesync, 1 kB frames", 5),
    ("link_rx, LDPC 1/2", "link_rx, rate 1/2", 1),
    ("link_rx, LDPC 1/2, layer 2 too weak", "link_rx, LDPC 1/2", 0.5),
    ("link_tx, uncoded", "link_rx, uncoded", 1),
    ("link_tx, rate 1/2", "link_rx, rate 1/2", 1),
]
# In each panel's rows, ours comes first.
CHART = [
    ["demodulate", "komm demodulate", "liquid demodulate", "NumPy table search"],
    ["llr int8", "liquid soft"],
    ["modulate", "liquid modulate"],
    ["BER loop", "komm BER loop"],
    ["demodulator", "constellation_decoder_cb"],
    ["soft_demodulator", "constellation_soft_decoder_cf"],
    ["link_rx, uncoded", "flexframesync, 12 kB frames", "flexframesync, 1 kB frames"],
]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def draw(speed: dict[str, float], path: str) -> None:
    picture = Figure(figsize=(8, 5.5), layout="constrained")
    axes, places, y = picture.subplots(), {}, 0.0
    for names in CHART:
        for name in names:
            ours = name == names[0]
            bar = axes.barh(y, speed[name], color="tab:blue" if ours else "darkgray")
            axes.bar_label(bar, [figure(speed[name])], padding=3)
            places[y], y = f"hqam {name}" if ours else name, y - 1
        y -= 0.6
    axes.set_yticks(list(places), list(places.values()))
    axes.set(xscale="log", xlim=(0.5, 3e4), xlabel="Millions of symbols a second (link: samples)")
    picture.savefig(path, dpi=110)


def limited_to(target: str, trial: Trial) -> Trial:
    """The same trial, with our kernels on this instruction set."""

    def limited() -> float:
        _kernels.use_target(target)
        try:
            return trial()
        finally:
            _kernels.use_target(_kernels.targets()[0])

    return limited


def with_avx2(trials: dict[str, Trial]) -> dict[str, Trial]:
    """Follow each trial that has a target for AVX2 with the same on that alone."""
    result = {}
    for name, trial in trials.items():
        result[name] = trial
        if name in ALSO_WITH_AVX2 and "AVX2" in _kernels.targets()[1:]:
            result[f"{name}, AVX2"] = limited_to("AVX2", trial)
    return result


def print_ratios(
    title: str, targets: list[tuple[str, str, float]], speed: dict[str, float]
) -> None:
    print(f"\n{title:72}{'measured':>8}{'target':>8}")
    for ours, other, target in targets:
        if ours in speed:
            ratio = speed[ours] / speed[other]
            missed = "  MISSED" * (ratio < target)
            print(f"  {f'{ours} / {other}':70}{figure(ratio):>8}{target:8.3g}{missed}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", choices=GROUPS, help="one group, without DVB-T, latency and memory"
    )
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--plot", metavar="F.png", help="draw the chart; needs all groups")
    args = parser.parse_args()
    gr.logging().set_default_level(gr.log_levels.err)  # The stock blocks tell of each buffer.
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(processor[1] if processor else "", _kernels.current_target(), "GNU Radio", gr.version())
    speed: dict[str, float] = {}
    for group in [args.only] if args.only else GROUPS:
        trials = with_avx2(GROUPS[group].trials())
        stolen = theft_meter()
        measured = {name: value / 1e6 for name, value in medians(trials, args.rounds).items()}
        print(
            f"\n{group}: millions a second, median of {args.rounds}; {stolen():.0%} of CPU stolen"
        )
        print(*(f"  {name:40}{figure(value):>8}" for name, value in measured.items()), sep="\n")
        speed |= measured
    print_ratios(f"Ratios with {_kernels.current_target()}", TARGETS, speed)
    if "AVX2" in _kernels.targets()[1:]:
        limited = {name: speed.get(f"{name}, AVX2", value) for name, value in speed.items()}
        print_ratios("Ratios with AVX2 alone", AVX2_TARGETS, limited)
    if args.only:
        return
    print("\nDVB-T (`benchmarks/run dvbt_speed` adds its commands' memory)")
    dvbt_speed.speeds()
    print("\nLatency of modulator and demodulator at 1 Msym/s, in ms: default, low latency")
    for name, slow in {"paced by the source": False, "paced by the sink": True}.items():
        print(
            f"  {name:22}", *(f"{block_trials.latency_ms(low, slow):8.2f}" for low in (False, True))
        )
    print("\nSeconds and peak MB of a job, and of one ten times as long (target: under 400 MB)")
    for name, runs in link_trials.footprints().items():
        print(f"  hqam {name:4}", *(f"{seconds:8.1f} s {mb:5.0f} MB" for seconds, mb in runs))
    if args.plot:
        draw(speed, args.plot)


if __name__ == "__main__":
    main()
