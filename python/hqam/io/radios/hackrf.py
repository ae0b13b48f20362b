"""A HackRF, whose driver cannot be left to split a gain, nor asked what the hardware has."""

from collections.abc import Mapping
from typing import Any

from .radio import Gain
from .soapy import SoapyRadio

# The highest gain and the step of each stage, in dB.
_RX_STAGES = {"LNA": (40, 8), "VGA": (62, 2), "AMP": (14, 14)}
_TX_STAGES = {"VGA": (47, 1), "AMP": (14, 14)}
_TOTAL_WITH_AMP_DB = 52  # in either direction


def is_hackrf(block: Any, transmit: bool) -> bool:
    """gr-soapy does not tell Python a driver's name, but no other has these stages."""
    found = {name: block.get_gain_range(0, name).maximum() for name in block.list_gains(0)}
    stages = _TX_STAGES if transmit else _RX_STAGES
    return found == {name: high for name, (high, _) in stages.items()}


def split(total_db: float, transmit: bool) -> dict[str, float]:
    """The most gain up to `total_db`, with the amplifier off if the others can reach it.

    >>> split(35, transmit=False)
    {'LNA': 16, 'VGA': 18, 'AMP': 0}
    """
    stages = _TX_STAGES if transmit else _RX_STAGES
    (amp_db, _), (_, step) = stages["AMP"], stages["VGA"]
    total = int(total_db // step) * step
    amp = amp_db * (total > sum(high for high, _ in stages.values()) - amp_db)
    if transmit:
        return {"VGA": total - amp, "AMP": amp}
    lna_high, lna_step = stages["LNA"]
    lna = min(lna_high, round((total - amp) / 2 / lna_step) * lna_step)  # about half
    return {"LNA": lna, "VGA": total - amp - lna, "AMP": amp}


class HackRF(SoapyRadio):
    name = "HackRF"
    check_with = "hackrf_info"
    # 15 buffers wait in SoapyHackRF, 4 in libhackrf, and part of one in the radio.
    queued_samples = 20 * 131_072
    has_dc_spike = closes_when_dead = only_logs_errors = True

    def _set_gain(self, total_db: float, stages_db: Mapping[str, float]) -> Gain:
        for name, db in stages_db.items():
            high, step = (_TX_STAGES if self.transmit else _RX_STAGES)[name]
            if db % step:
                takes = f"0 or {high}" if step == high else f"0 to {high} in steps of {step}"
                raise ValueError(f"The radio has no {name} gain of {db:g} dB. It takes {takes}.")
        stages = split(total_db, self.transmit) | dict(stages_db)
        # Before the stream starts, Debian's driver switches the amplifier only through the total.
        self.block.set_gain(0, _TOTAL_WITH_AMP_DB if stages["AMP"] else 0)
        for name, db in stages.items():
            self.block.set_gain(0, name, db)
        risk = "" if self.transmit else " More than -5 dBm at the input can destroy it."
        warning = f"The HackRF's amplifier is on.{risk}" if stages["AMP"] else None
        return Gain(sum(stages.values()), stages, warning)
