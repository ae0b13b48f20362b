id: hqam_ber_meter
label: HQAM BER Meter
category: '[HQAM]'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: hqam.Constellation.qam(64)
-   id: num_outputs
    label: Outputs
    dtype: int
    default: '1'
    hide: part
-   id: cumulative
    label: Outputs Cover
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: [Whole Run, Last Interval]
-   id: interval
    label: Interval (symbols)
    dtype: int
    default: '65536'
    hide: part
-   id: max_delay
    label: Max Delay
    dtype: int
    default: '2048'
    hide: part
-   id: delay
    label: Known Delay
    dtype: raw
    default: None
    hide: ${ 'part' if delay is None else 'none' }
-   id: low_latency
    label: Low Latency
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: sent
    domain: stream
    dtype: ${ 'short' if getattr(constellation, 'bits_per_symbol', 0) > 8 else 'byte' }
-   label: received
    domain: stream
    dtype: ${ 'short' if getattr(constellation, 'bits_per_symbol', 0) > 8 else 'byte' }

outputs:
-   label: ber
    domain: stream
    dtype: float
    multiplicity: ${ num_outputs }
    optional: true
-   domain: message
    id: report
    optional: true

asserts:
- ${ isinstance(constellation, hqam.Constellation) }
- ${ 1 <= num_outputs <= constellation.bits_per_symbol }
- ${ interval >= 1 }
- ${ 0 <= max_delay <= 65536 }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.ber_meter(${constellation}, max_delay=${max_delay}, delay=${delay}, interval=${interval},
            cumulative=${cumulative}, low_latency=${low_latency})

documentation: |-
    Counts the errors of each bit of a word. It finds the delay between the two streams itself, and again after a slip.

    Inputs: the words sent, and the words received, both in the Words format.

    Outputs: the BER of bit 0 (the word's highest), bit 1 and so on, for a QT GUI Number Sink. They are NaN while the meter is not locked. Connect them from the first on, or none.

    Meters may share a Number Sink only if they give outputs at the same rate. The sink reads its inputs in step, so a faster meter's figure would lag more and more.

    Message output: a dict with status ('locked' or 'not locked'), locked, delay, bits, errors and ber, for a Message Debug.

    Constellation: the ID of an HQAM Constellation variable. Only its order matters.

    Outputs: how many float ports to show, at most the bits of a symbol.

    Outputs Cover: the whole run, or the last interval alone, which follows a slider at once.

    Interval: symbols between two outputs or messages. A Number Sink waits for a batch of outputs, so for a lively display choose about a hundredth of the symbol rate.

    Max Delay: the largest delay to look for, in symbols, in either direction.

    Known Delay: by how many symbols the received stream lags. With one, the meter counts every symbol, however bad.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

file_format: 1
