"""GNU Radio's own DVB-T blocks, as an oracle. Their hierarchical bit interleavers are broken."""

import numpy as np
from gnuradio import blocks, digital, dtv, fft, gr
from gnuradio.hqam.blocks.base.streams import array_source, sink

from support.dvbt import numbers, packets, receive, streams_for, transmit, without_nulls
from support.running import run_chain

_QAM = {4: dtv.MOD_QPSK, 16: dtv.MOD_16QAM, 64: dtv.MOD_64QAM}
_ALPHA = {1: dtv.ALPHA1, 2: dtv.ALPHA2, 4: dtv.ALPHA4}
_REED_SOLOMON = 2, 8, 0x11D, 255, 239, 8, 51, 8


class Stock:
    """Lists of blocks for one of our modes."""

    def __init__(self, mode):
        self.size, self.guard = mode.shape
        self.cells = {2048: 1512, 8192: 6048}[self.size]
        self.fft = {2048: dtv.T2k, 8192: dtv.T8k}[self.size]
        self.qam = _QAM[mode.qam]
        self.alpha = _ALPHA[mode.alpha] if len(mode.fec) == 2 else dtv.NH
        self.rates = [getattr(dtv, "C" + rate.replace("/", "_")) for rate in (*mode.fec, "1/2")]
        guard = getattr(dtv, f"GI_1_{self.size // self.guard}")
        self.tps = self.qam, self.alpha, *self.rates[:2], guard, self.fft

    def outer_coder(self):
        return [
            dtv.dvbt_energy_dispersal(1),
            dtv.dvbt_reed_solomon_enc(*_REED_SOLOMON),
            dtv.dvbt_convolutional_interleaver(136, 12, 17),
        ]

    def transmitter(self, cell_id=None):
        cell = (0, 0) if cell_id is None else (1, cell_id)
        return [
            *self.outer_coder(),
            dtv.dvbt_inner_coder(1, self.cells, self.qam, dtv.NH, self.rates[0]),
            dtv.dvbt_bit_inner_interleaver(self.cells, self.qam, dtv.NH, self.fft),
            dtv.dvbt_symbol_inner_interleaver(self.cells, self.fft, 1),
            dtv.dvbt_map(self.cells, self.qam, dtv.NH, self.fft, 1),
            dtv.dvbt_reference_signals(8, self.cells, self.size, *self.tps, *cell),
            digital.ofdm_cyclic_prefixer(self.size, self.size + self.guard, 0, ""),
        ]

    def demodulator(self):
        """From samples to words, in the order that they left the bit interleaver."""
        return [
            dtv.dvbt_ofdm_sym_acquisition(
                1, self.size, self.size // 2048 * 1704 + 1, self.guard, 30
            ),
            fft.fft_vcc(self.size, True, [], True, 1),
            dtv.dvbt_demod_reference_signals(8, self.size, self.cells, *self.tps, 0, 0),
            dtv.dvbt_demap(self.cells, self.qam, self.alpha, self.fft, 1),
            dtv.dvbt_symbol_inner_interleaver(self.cells, self.fft, 0),
        ]

    def decoder(self, qam, stream=0):
        """From words of a plain `qam`, as the bit deinterleaver gives them, to packets."""
        return [
            blocks.vector_to_stream(1, self.cells),
            dtv.dvbt_viterbi_decoder(qam, dtv.NH, self.rates[stream], 768),
            dtv.dvbt_convolutional_deinterleaver(136, 12, 17),
            dtv.dvbt_reed_solomon_dec(*_REED_SOLOMON),
            dtv.dvbt_energy_descramble(8),
        ]

    def receiver(self):
        lanes = dtv.dvbt_bit_inner_deinterleaver(self.cells, self.qam, dtv.NH, self.fft)
        return [*self.demodulator(), lanes, *self.decoder(self.qam)]

    def lp_receiver(self):
        wide = self.qam == dtv.MOD_64QAM
        lanes = _LpDeinterleaver(self.cells, (2, 4, 3, 5) if wide else (2, 3))
        return [*self.demodulator(), lanes, *self.decoder(_QAM[16 if wide else 4], 1)]


class _LpDeinterleaver(gr.sync_block):
    """Clause 4.3.4.1 of the standard, backwards. Successive coded bits went to these `lanes`."""

    def __init__(self, cells, lanes):
        super().__init__("lp_deinterleaver", [(np.uint8, cells)], [(np.uint8, cells)])
        self.lanes = lanes

    def work(self, inputs, outputs):
        words, out = inputs[0].reshape(-1, 126), 0
        for lane in self.lanes:
            bits = words >> max(self.lanes) - lane & 1
            out = out << 1 | np.roll(bits, (0, 63, 105, 42, 21, 84)[lane], axis=1)
        outputs[0][:] = out.reshape(outputs[0].shape)
        return len(outputs[0])


def through(chain, items, dtype):
    pieces = [np.empty(0, dtype)]
    run_chain(array_source(items.ravel()), *chain, sink(dtype, lambda x: pieces.append(x.copy())))
    return np.concatenate(pieces)


def packets_from(chain, samples):
    data = through(chain, samples, np.uint8)
    return data[: len(data) // 188 * 188].reshape(-1, 188)


def assert_same_samples(mode):
    """Over a super-frame, and the first symbols of the next."""
    [sent] = streams_for(mode)
    sent = packets(len(sent) + 250)
    ours, theirs = transmit(mode, [sent]), through(Stock(mode).transmitter(), sent, np.complex64)
    assert len(theirs) > 272 * mode.shape.samples
    ours = ours[: len(theirs)]
    theirs *= np.linalg.norm(ours.astype(complex)) / np.linalg.norm(theirs.astype(complex))
    assert abs(ours - theirs).max() < 1e-4
    return sent, theirs


def assert_stock_decodes(chain, samples, sent):
    """It loses the first super-frame, and the end."""
    got = without_nulls(packets_from(chain, np.concatenate([samples, samples[:200_000]])))
    # Its deinterleaver starts with 11 packets of nothing, which it passes on.
    got = got[16:][: len(sent) // 4]
    assert len(got) == len(sent) // 4
    assert np.array_equal(got, sent[numbers(got)[0] :][: len(got)])


def assert_both_ways(mode):
    """For a mode without hierarchy."""
    sent, theirs = assert_same_samples(mode)
    [got], report = receive(theirs)
    assert len(got) >= len(streams_for(mode)[0])
    assert np.array_equal(got, sent[: len(got)])
    assert (report["qam"], report["fec"]) == (mode.qam, list(mode.fec))
    [sent] = streams_for(mode, 2)
    assert_stock_decodes(Stock(mode).receiver(), transmit(mode, [sent]), sent)


def assert_stock_decodes_hierarchy(mode):
    hp, lp = streams_for(mode, 2)
    samples = transmit(mode, [hp, lp])
    assert_stock_decodes(Stock(mode._replace(qam=4, fec=mode.fec[:1])).receiver(), samples, hp)
    assert_stock_decodes(Stock(mode).lp_receiver(), samples, lp)
