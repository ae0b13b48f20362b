id: hqam_gray_decoder
label: HQAM Gray Decoder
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
    dtype: ${ 'short' if getattr(constellation, 'bits_per_symbol', 0) > 8 else 'byte' }
-   domain: message
    id: constellation
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'short' if format == 'words' and getattr(constellation, 'bits_per_symbol', 0) > 8 else 'byte' }

asserts:
- ${ isinstance(constellation, hqam.Constellation) }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.gray_decoder(${constellation}, '${format}', length_tag=${length_tag}, low_latency=${low_latency})
    callbacks:
    - set_constellation(${constellation})

documentation: |-
    Turns zig-zag words into data, by the Gray step and the constellation's labeling.

    Input: zig-zag words from the HQAM SAR Demodulator.

    Output: data in the chosen format.

    Constellation: the ID of an HQAM Constellation variable. It can change while the graph runs, if its order stays.

    Format: Words has a symbol an item (byte up to 256-QAM, short above), Bits a bit a byte, and Packed Bytes 8 bits a byte, highest first. A File Source gives Packed Bytes.

    Length Tag Key: empty for a plain stream, or the key of a tagged stream, such as packet_len. Each packet then gives the whole items that it holds, and the tag counts them. As Packed Bytes up to 256-QAM, that is the length that was sent; otherwise padding can add to it.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

    Message input: a dict such as {'order': 64, 'alpha': 2} or {'i_gains': [5, 2, 1], 'q_gains': [5, 2, 1]}. An illegal one is logged and dropped.

file_format: 1
