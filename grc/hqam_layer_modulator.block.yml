id: hqam_layer_modulator
label: HQAM Layer Modulator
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
    options: [words, bits, packed]
    option_labels: [Words, Bits, Packed Bytes]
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
# Companion numbers these from 0, and layers count from 1, so the label is not 'layer'.
-   label: in
    domain: stream
    dtype: ${ 'short' if format == 'words' and max(layers) > 8 else 'byte' }
    multiplicity: ${ len(layers) }
-   domain: message
    id: constellation
    optional: true

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(constellation, hqam.Constellation) }
- ${ sum(layers) == constellation.bits_per_symbol }
- ${ min(layers) >= 1 }
- ${ format != 'words' or max(layers) <= 8 or len(layers) == 1 }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.layer_modulator(${constellation}, (${layers}), '${format}', length_tag=${length_tag}, low_latency=${low_latency})
    callbacks:
    - set_constellation(${constellation})

documentation: |-
    Sends several streams in one signal. The first gets the strongest gains, and reaches the farthest receivers.

    Inputs: one stream a layer: in0 is layer 1, the strongest, in1 is layer 2, and so on. Each symbol takes bits from all of them, so the output ends with the first stream that does.

    Give each input a source of its own. Layers of unequal size are read at unequal rates, so a source that feeds two of them stops the whole flowgraph once the slower layer's buffer is full.

    Output: complex symbols, one sample each.

    Constellation: the ID of an HQAM Constellation variable. It can change while the graph runs, if its order stays.

    Layers: the bits of each layer, strongest first. They add up to the bits of a symbol: 2, 4 for 64-QAM.

    Format: Packed Bytes has 8 bits a byte, as from a File Source. Bits has one, as the FEC blocks use. Words has a layer's bits of one symbol in each item. A layer of more than 8 bits beside others needs one of the first two.

    Length Tag Key: empty for a plain stream, or the key of a tagged stream, such as packet_len. One packet from each layer then makes one packet of symbols, and the tag counts those. Zeros fill up the layers that need fewer symbols than the longest.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

    Message input: a dict such as {'order': 64, 'alpha': 2} or {'i_gains': [5, 2, 1], 'q_gains': [5, 2, 1]}. An illegal one is logged and dropped.

file_format: 1
