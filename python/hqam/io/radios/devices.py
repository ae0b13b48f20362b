"""Open a radio of any kind."""

from . import soapy, usrp
from .driver_log import DriverLog
from .hackrf import HackRF, is_hackrf
from .radio import Radio, RadioError

KINDS: dict[str, type[Radio]] = {"hackrf": HackRF, "soapy": soapy.SoapyRadio, "usrp": usrp.Usrp}


def open_radio(kind: str, transmit: bool, device_args: str = "", ppm: float = 0) -> Radio:
    """`ppm` is by how much the radio's oscillator runs fast."""
    log, model = DriverLog(), KINDS[kind]
    with log.capturing():
        try:
            if kind == "usrp":
                block = usrp.open_block(transmit, device_args)
            else:
                block = soapy.open_block(
                    transmit, "driver=hackrf" * (kind == "hackrf"), device_args
                )
                model = HackRF if is_hackrf(block, transmit) else model
        except (RuntimeError, LookupError) as error:
            said = " ".join(str(error).split())
            install = ", and install soapysdr-module-hackrf" * (kind == "hackrf")
            raise RadioError(
                f"No {model.name} could be opened ({said}). "
                f"Check it with {model.check_with}{install}."
            ) from None
    return model(block, transmit, log, ppm)
