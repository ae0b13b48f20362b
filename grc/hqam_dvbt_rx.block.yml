id: hqam_dvbt_rx
label: HQAM DVB-T Receiver
category: '[HQAM]'
flags: [python]

parameters:
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: 8e6
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: streams
    label: Streams
    dtype: enum
    default: hp
    options: [hp, lp, both, none]
    option_labels: [HP or the Only One, LP, HP and LP, None]
-   id: cells
    label: Cell Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: offset
    label: Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if offset else 'part' }
-   id: keep_bad
    label: Keep Bad Packets
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: low_latency
    label: Low Latency
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
# Companion counts hidden stream ports too, so a port that is not in use takes the type 'message'.
-   label: HP
    domain: stream
    dtype: ${ 'byte' if streams in ('hp', 'both') else 'message' }
    hide: ${ streams not in ('hp', 'both') }
-   label: LP
    domain: stream
    dtype: ${ 'byte' if streams in ('lp', 'both') else 'message' }
    hide: ${ streams not in ('lp', 'both') }
-   label: cells
    domain: stream
    dtype: complex
    hide: ${ not cells }
-   domain: message
    id: report
    optional: true

asserts:
- ${ 250e3 <= bandwidth <= 8e6 }
- ${ samp_rate == 0 or samp_rate >= bandwidth + 2 * abs(offset) }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.dvbt_rx(${bandwidth}, (${samp_rate}) or None, '${streams}',
            cells=${cells}, offset=${offset}, keep_bad=${keep_bad}, low_latency=${low_latency})

documentation: |-
    Receives DVB-T in 2K or 8K, with or without hierarchy. It finds the mode, the guard, the carrier and the clock itself, and reads the rest from the signal, also when that changes.

    Input: complex samples at any level, with the carrier within 5% of the bandwidth.

    Outputs: each transport stream, in whole packets. Give each a sink of its own: they run at unequal rates, and a full one stops them all.

    Message output: a dict with the mode, C/N, MER, offsets, each stream's BERs and packets, and the likely cause of any loss, for a Message Debug.

    Bandwidth: the channel's, from 250 kHz to 8 MHz.

    Sample Rate: any from the bandwidth up. 0 is the standard's, 8/7 of the bandwidth.

    Streams: which to decode. A signal without hierarchy has its only stream on HP.

    Cell Output: adds some of each frame's equalised data cells, for a QT GUI Constellation Sink.

    Offset: where the signal lies from the tuned frequency, to keep it off a radio's DC spike. Tune the radio that much lower.

    Keep Bad Packets: pass packets that Reed-Solomon cannot repair, with their error bit set. Otherwise they are left out.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

file_format: 1
