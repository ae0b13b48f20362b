id: hqam_sar_demodulator
label: HQAM SAR Demodulator
category: '[HQAM]'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: hqam.Constellation.qam(64)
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
-   domain: message
    id: constellation
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'short' if getattr(constellation, 'bits_per_symbol', 0) > 8 else 'byte' }

asserts:
- ${ isinstance(constellation, hqam.Constellation) }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.sar_demodulator(${constellation}, low_latency=${low_latency})
    callbacks:
    - set_constellation(${constellation})

documentation: |-
    Decides each axis like a successive-approximation ADC: compare, cancel the decided gain, repeat.

    Input: complex symbols, one sample each, synchronised and at the constellation's scale.

    Output: zig-zag words (byte up to 256-QAM, short above). The HQAM Gray Decoder turns them into data.

    Constellation: the ID of an HQAM Constellation variable. It can change while the graph runs, if its order stays.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

    Message input: a dict such as {'order': 64, 'alpha': 2} or {'i_gains': [5, 2, 1], 'q_gains': [5, 2, 1]}. An illegal one is logged and dropped.

file_format: 1
