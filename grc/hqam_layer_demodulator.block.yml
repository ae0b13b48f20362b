id: hqam_layer_demodulator
label: HQAM Layer Demodulator
category: '[HQAM]'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: hqam.Constellation.qam(64)
-   id: layers
    label: Layers
    dtype: int_vector
    default: '[2, 4]'
-   id: format
    label: Format
    dtype: enum
    default: packed
    options: [words, bits, packed, soft]
    option_labels: [Words, Bits, Packed Bytes, Soft]
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: '0.01'
    hide: ${ 'none' if format == 'soft' else 'all' }
-   id: scale
    label: Scale
    dtype: raw
    default: '1'
    options: ['1', "'auto'", '0.3', '0.5']
    option_labels: [True LLRs, For CC Decoder, For LDPC Decoder of gr-fec, For TPC Decoder]
    hide: ${ 'none' if format == 'soft' else 'all' }
-   id: type
    label: LLR Type
    dtype: enum
    default: float32
    options: [float32, int8]
    option_labels: [Float, Signed Byte]
    hide: ${ 'part' if format == 'soft' else 'all' }
-   id: method
    label: Method
    dtype: enum
    default: maxlog
    options: [maxlog, exact]
    option_labels: [Max-Log, Exact]
    hide: ${ 'part' if format == 'soft' else 'all' }
-   id: variance_input
    label: Variance Input
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if format == 'soft' else 'all' }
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
    hide: ${ format != 'soft' or variance_input == 'False' }
-   domain: message
    id: constellation
    optional: true
-   domain: message
    id: noise_var
    optional: true
    hide: ${ format != 'soft' }

outputs:
# Companion numbers these from 0, and layers count from 1, so the label is not 'layer'.
-   label: out
    domain: stream
    dtype: ${ 'float' if format == 'soft' and type == 'float32' else 'short' if format == 'words' and max(layers) > 8 else 'byte' }
    multiplicity: ${ len(layers) }
    optional: true

asserts:
- ${ isinstance(constellation, hqam.Constellation) }
- ${ sum(layers) == constellation.bits_per_symbol }
- ${ min(layers) >= 1 }
- ${ format != 'words' or max(layers) <= 8 or len(layers) == 1 }
- ${ noise_var > 0 }
- ${ scale == 'auto' or scale > 0 }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.layer_demodulator(${constellation}, (${layers}), '${format}',
        % if str(format) == 'soft':
            noise_var=${noise_var}, method='${method}', dtype='${type}', scale=${scale},
        % endif
            length_tag=${length_tag}, low_latency=${low_latency})
    callbacks:
    - set_constellation(${constellation})
    - set_noise_var(${noise_var})

documentation: |-
    Takes a signal apart into its layers, as hard bits or as LLRs.

    Input: complex symbols, one sample each, synchronised and at the constellation's scale.

    Outputs: one stream a layer: out0 is layer 1, the strongest, out1 is layer 2, and so on. Connect as many as you want, from the first on; the others cost nothing.

    Give each output a sink of its own. Layers of unequal size run at unequal rates, and a block with several inputs, even a Null Sink, reads them in step. The faster layer then falls behind until its buffer is full, and the whole flowgraph stops.

    Constellation: the ID of an HQAM Constellation variable. It can change while the graph runs, if its order stays.

    Layers: the bits of each layer, strongest first. They add up to the bits of a symbol: 2, 4 for 64-QAM.

    Format: Packed Bytes has 8 bits a byte, as from a File Source. Bits has one, as the FEC blocks use. Words has a layer's bits of one symbol in each item. A layer of more than 8 bits beside others needs one of the first two. Soft gives one LLR a bit, positive for 1.

    Noise Variance: E|w|^2 of the complex noise, 10^(-Es/N0 / 10) for a normalised constellation. It can change while the graph runs, by variable or by message.

    Scale: a number that multiplies the LLRs, or 'auto', which gives each output a mean size of 1 as floats and 32 as bytes. Of gr-fec's decoders, the CC Decoder wants 'auto', the LDPC Decoder 0.3 at its Sigma of 0.5, and the TPC Decoder 0.5. The others, and the HQAM LDPC Decoder, take any scale.

    LLR Type: floats, or bytes that are rounded and saturate at +-127.

    Method: Max-Log is fast. Exact (log-MAP) weighs every point, and gains a little at low SNR.

    Variance Input: adds a float input with each symbol's own noise variance, as after an OFDM equaliser. Noise Variance should then be its typical value.

    Length Tag Key: empty for a plain stream, or the key of a tagged stream, such as packet_len. Each packet of symbols then gives one packet a layer. If the Layer Modulator's tags arrive, each layer gets its own, and its length as sent. If not, as over the air, it keeps the zeros that filled it up.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

    Message input: a dict such as {'order': 64, 'alpha': 2} or {'i_gains': [5, 2, 1], 'q_gains': [5, 2, 1]}. An illegal one is logged and dropped.

file_format: 1
