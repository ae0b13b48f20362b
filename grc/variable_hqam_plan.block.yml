id: variable_hqam_plan
label: HQAM Link Plan
category: '[HQAM]'
flags: [show_id, python]

parameters:
-   id: esn0_db
    label: Es/N0 (dB)
    dtype: real_vector
    default: '[5, 25]'
-   id: weights
    label: Weights
    dtype: raw
    default: None
-   id: margin_db
    label: Margin (dB)
    dtype: real
    default: '1'

# Companion evaluates this on each edit, and shows on the block why a receiver cannot be served.
value: ${ hqam.plan(esn0_db, weights, margin_db) }

templates:
    imports: from gnuradio import hqam
    var_make: self.${id} = ${id} = hqam.plan((${esn0_db}), (${weights}), ${margin_db})
    callbacks:
    - self.set_${id}(hqam.plan((${esn0_db}), (${weights}), ${margin_db}))

documentation: |-
    Chooses the constellation, layers and LDPC codes that carry most to one to four receivers.

    If this block's ID is mode, type mode.constellation, mode.layers and mode.fec into the HQAM Link Transmitter. When a slider changes a setting here, the transmitter follows while the graph runs; only the number of receivers must stay. mode.data_bits_per_symbol is what each layer carries.

    Es/N0: of each receiver, the lowest first. Receiver 1 gets layer 1, receiver 2 also layer 2, and so on.

    Weights: the proportions of the layers' data, such as [1, 4]. None makes them equal.

    Margin: how far each receiver is to be above the Es/N0 at which 1% of blocks are lost.

file_format: 1
