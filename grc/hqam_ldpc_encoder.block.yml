id: hqam_ldpc_encoder
label: HQAM LDPC Encoder
category: '[HQAM]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: hqam.LdpcCode(4096, 8192)
-   id: low_latency
    label: Low Latency
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ isinstance(code, hqam.LdpcCode) }

templates:
    imports: from gnuradio import hqam
    make: hqam.ldpc_encoder(${code}, low_latency=${low_latency})

documentation: |-
    Encodes each block of k bits as n bits, with a 5G NR LDPC code.

    Input and output: one bit a byte. Feed the output to an HQAM Modulator whose Format is Bits. Bits at the end of a stream that fill no block stay unsent. A tag moves to the start of its block.

    Code: the ID of an HQAM LDPC Code variable, or hqam.LdpcCode(k, n).

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

file_format: 1
