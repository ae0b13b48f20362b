id: variable_hqam_constellation
label: HQAM Constellation
category: '[HQAM]'
flags: [show_id, python]

parameters:
-   id: kind
    label: Given By
    dtype: enum
    default: qam
    options: [qam, gains, power]
    option_labels: [Order, Gains, Power Shares]
    hide: part
-   id: order
    label: Order
    dtype: int
    default: '64'
    hide: ${ 'none' if kind == 'qam' else 'all' }
-   id: stretch
    label: Stretch
    dtype: real
    default: '1'
    hide: ${ 'none' if kind == 'qam' else 'all' }
-   id: alpha
    label: Alpha
    dtype: real
    default: '1'
    hide: ${ 'none' if kind == 'qam' else 'all' }
-   id: i_gains
    label: I Gains
    dtype: raw
    default: '[4, 2, 1]'
    hide: ${ 'none' if kind == 'gains' else 'all' }
-   id: q_gains
    label: Q Gains
    dtype: raw
    default: '[4, 2, 1]'
    hide: ${ 'none' if kind == 'gains' else 'all' }
-   id: layers
    label: Layers
    dtype: raw
    default: '[2, 4]'
    hide: ${ 'none' if kind == 'power' else 'all' }
-   id: power
    label: Power Shares
    dtype: raw
    default: '[0.8, 0.2]'
    hide: ${ 'none' if kind == 'power' else 'all' }
-   id: labeling
    label: Labeling
    dtype: enum
    default: gray
    options: [gray, dvb, 3gpp, natural]
    option_labels: [Gray (802.11), DVB, 3GPP, Natural]
-   id: normalize
    label: Mean Energy 1
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if normalize else 'none' }

# Companion evaluates this on each edit, and shows the error of an illegal setting on the block.
value: >-
    ${ hqam.Constellation.qam(order, stretch=stretch, alpha=alpha, labeling=labeling,
    normalize=normalize) if kind == 'qam'
    else hqam.Constellation.superposed(layers, power, labeling=labeling, normalize=normalize)
    if kind == 'power'
    else hqam.Constellation(i_gains, q_gains, labeling=labeling, normalize=normalize) }

# Keywords are quoted because Companion takes a bare one for the variable of the same name.
templates:
    imports: from gnuradio import hqam
    var_make: |-
        % if str(kind) == 'qam':
        self.${id} = ${id} = hqam.Constellation.qam(${order}, **{'stretch': ${stretch}, 'alpha': ${alpha}, 'labeling': '${labeling}', 'normalize': ${normalize}})\
        % elif str(kind) == 'power':
        self.${id} = ${id} = hqam.Constellation.superposed((${layers}), (${power}), **{'labeling': '${labeling}', 'normalize': ${normalize}})\
        % else:
        self.${id} = ${id} = hqam.Constellation((${i_gains}), (${q_gains}), **{'labeling': '${labeling}', 'normalize': ${normalize}})\
        % endif
    callbacks:
    - |-
        % if str(kind) == 'qam':
        self.set_${id}(hqam.Constellation.qam(${order}, **{'stretch': ${stretch}, 'alpha': ${alpha}, 'labeling': '${labeling}', 'normalize': ${normalize}}))\
        % elif str(kind) == 'power':
        self.set_${id}(hqam.Constellation.superposed((${layers}), (${power}), **{'labeling': '${labeling}', 'normalize': ${normalize}}))\
        % else:
        self.set_${id}(hqam.Constellation((${i_gains}), (${q_gains}), **{'labeling': '${labeling}', 'normalize': ${normalize}}))\
        % endif

documentation: |-
    A hierarchical QAM. Type this block's ID into the Constellation field of the other HQAM blocks. When a slider changes a setting here, they follow while the graph runs; only the order must stay.

    Given By: the order, the gains themselves, or each layer's share of the power.

    Order: the number of points, a power of two from 2 to 65536. With an odd number of bits, Q has the extra one.

    Stretch: scales the I axis, which protects its bits better.

    Alpha: the gap between quadrants over the gap between points, as in DVB-T. Above 1 it protects each axis's first bit better.

    I Gains, Q Gains: up to 8 each. Each must exceed the sum of the weaker ones on its axis.

    Layers, Power Shares: the bits of each layer's uniform QAM, strongest first, and its share of the power, as in NOMA.

    Labeling: which bit each gain carries. Gray is that of IEEE 802.11, DVB also that of DOCSIS 3.1, and 3GPP that of LTE and NR. Natural has no Gray code.

    Mean Energy 1: scale the gains to a mean symbol energy of 1.

file_format: 1
