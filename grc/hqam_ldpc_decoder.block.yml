id: hqam_ldpc_decoder
label: HQAM LDPC Decoder
category: '[HQAM]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: hqam.LdpcCode(4096, 8192)
-   id: type
    label: LLR Type
    dtype: enum
    default: float32
    options: [float32, int8]
    option_labels: [Float, Signed Byte]
    hide: part
-   id: max_iterations
    label: Most Iterations
    dtype: int
    default: '40'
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
    dtype: ${ 'float' if type == 'float32' else 'byte' }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ isinstance(code, hqam.LdpcCode) }
- ${ 1 <= max_iterations <= 1000 }

templates:
    imports: from gnuradio import hqam
    make: hqam.ldpc_decoder(${code}, dtype='${type}', max_iterations=${max_iterations}, low_latency=${low_latency})

documentation: |-
    Decodes each block of n LLRs to k bits, for a 5G NR LDPC code.

    Input: LLRs from the HQAM Soft Demodulator, at any Scale. Positive means 1, and the first starts a block.

    Output: one bit a byte. A block whose checks fail is passed on as decided, with a tag 'bad' on its first bit.

    Code: the encoder's: the ID of an HQAM LDPC Code variable, or hqam.LdpcCode(k, n).

    LLR Type: as the demodulator gives them.

    Most Iterations: bounds the work on a block. One that decodes stops sooner.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

file_format: 1
