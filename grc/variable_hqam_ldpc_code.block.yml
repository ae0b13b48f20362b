id: variable_hqam_ldpc_code
label: HQAM LDPC Code
category: '[HQAM]'
flags: [show_id, python]

parameters:
-   id: k
    label: Data Bits
    dtype: int
    default: '4096'
-   id: n
    label: Sent Bits
    dtype: int
    default: '8192'
-   id: bits_per_symbol
    label: Interleave For
    dtype: int
    default: '1'
    hide: part

value: ${ hqam.LdpcCode(k, n, bits_per_symbol=bits_per_symbol) }

templates:
    imports: from gnuradio import hqam
    var_make: |-
        self.${id} = ${id} = hqam.LdpcCode(${k}, ${n}, **{'bits_per_symbol': ${bits_per_symbol}})

documentation: |-
    A 5G NR LDPC code. Type this block's ID into the Code field of the HQAM LDPC Encoder and Decoder. It cannot change while the graph runs.

    Data Bits: of a block, 40 to 8448. Longer blocks come closer to capacity.

    Sent Bits: of a block. The code rate is Data Bits over Sent Bits, and at most 0.92.

    Interleave For: the bits of a symbol, or of a layer. The standard's interleaver then puts the data on the first of them, which are the strongest in a layer and in the 3GPP and DVB labelings. 1 means none.

file_format: 1
