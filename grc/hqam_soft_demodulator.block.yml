id: hqam_soft_demodulator
label: HQAM Soft Demodulator
category: '[HQAM]'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: hqam.Constellation.qam(64)
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '0.01'
    hide: none
-   id: scale
    label: Scale
    dtype: raw
    default: '1'
    options: ['1', "'auto'", '0.3', '0.5']
    option_labels: [True LLRs, For CC Decoder, For LDPC Decoder of gr-fec, For TPC Decoder]
    hide: none
-   id: type
    label: LLR Type
    dtype: enum
    default: float32
    options: [float32, int8]
    option_labels: [Float, Signed Byte]
    hide: part
-   id: method
    label: Method
    dtype: enum
    default: maxlog
    options: [maxlog, exact]
    option_labels: [Max-Log, Exact]
    hide: part
-   id: variance_input
    label: Variance Input
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: length_tag
    label: Length Tag Key
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag else 'part' }
-   id: low_latency
    label: Low Latency
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
-   label: variance
    domain: stream
    dtype: float
    hide: ${ variance_input == 'False' }
-   domain: message
    id: constellation
    optional: true
-   domain: message
    id: noise_var
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'float' if type == 'float32' else 'byte' }

asserts:
- ${ isinstance(constellation, hqam.Constellation) }
- ${ noise_var > 0 }
- ${ scale == 'auto' or scale > 0 }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.soft_demodulator(${constellation}, ${noise_var}, method='${method}', dtype='${type}', scale=${scale},
            length_tag=${length_tag}, low_latency=${low_latency})
    callbacks:
    - set_constellation(${constellation})
    - set_noise_var(${noise_var})

documentation: |-
    Gives the log-likelihood ratio of each bit, for a soft decoder such as the FEC Extended Decoder.

    Input: complex symbols, one sample each, synchronised and at the constellation's scale.

    Output: one LLR for each bit of a symbol, first bit first. Positive means 1.

    Constellation: the ID of an HQAM Constellation variable. It can change while the graph runs, if its order stays.

    Noise Variance: E|w|^2 of the complex noise, 10^(-Es/N0 / 10) for a normalised constellation. It can change while the graph runs, by variable or by message.

    Scale: a number that multiplies the LLRs, or 'auto', which gives each output a mean size of 1 as floats and 32 as bytes. Of gr-fec's decoders, the CC Decoder wants 'auto', the LDPC Decoder 0.3 at its Sigma of 0.5, and the TPC Decoder 0.5. The others, and the HQAM LDPC Decoder, take any scale.

    LLR Type: floats, or bytes that are rounded and saturate at +-127.

    Method: Max-Log is fast. Exact (log-MAP) weighs every point, and gains a little at low SNR.

    Variance Input: adds a float input with each symbol's own noise variance, as after an OFDM equaliser. Noise Variance should then be its typical value.

    Length Tag Key: empty for a plain stream, or the key of a tagged stream, such as packet_len. The tag then counts each packet's LLRs, with those of any padding.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

    Message input: a dict such as {'order': 64, 'alpha': 2} or {'i_gains': [5, 2, 1], 'q_gains': [5, 2, 1]}. An illegal one is logged and dropped.

file_format: 1
