id: hqam_modulator
label: HQAM Modulator
category: '[HQAM]'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: hqam.Constellation.qam(64)
-   id: format
    label: Format
    dtype: enum
    default: words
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
-   domain: stream
    dtype: ${ 'short' if format == 'words' and getattr(constellation, 'bits_per_symbol', 0) > 8 else 'byte' }
-   domain: message
    id: constellation
    optional: true

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(constellation, hqam.Constellation) }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.modulator(${constellation}, '${format}', length_tag=${length_tag}, low_latency=${low_latency})
    callbacks:
    - set_constellation(${constellation})

documentation: |-
    Turns data into hierarchical QAM symbols.

    Input: data in the chosen format. Words run from 0 to the order minus 1; a larger one ends the run with an error. Bits at the end of a stream that fill no symbol stay unsent.

    Output: complex symbols, one sample each.

    Constellation: the ID of an HQAM Constellation variable. It can change while the graph runs, if its order stays.

    Format: Words has a symbol an item (byte up to 256-QAM, short above), Bits a bit a byte, and Packed Bytes 8 bits a byte, highest first. A File Source gives Packed Bytes.

    Length Tag Key: empty for a plain stream, or the key of a tagged stream, such as packet_len. Zeros then fill each packet's last symbol, and the tag counts symbols.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

    Message input: a dict such as {'order': 64, 'alpha': 2} or {'i_gains': [5, 2, 1], 'q_gains': [5, 2, 1]}. An illegal one is logged and dropped.

file_format: 1
