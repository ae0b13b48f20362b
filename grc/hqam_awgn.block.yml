id: hqam_awgn
label: HQAM AWGN Channel
category: '[HQAM]'
flags: [python]

parameters:
-   id: esn0_db
    label: Es/N0 (dB)
    dtype: real
    default: '20'
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '1'
-   id: seed
    label: Seed
    dtype: raw
    default: None
    hide: ${ 'part' if seed is None else 'none' }
-   id: signal_power
    label: Signal Power
    dtype: real
    default: '1'
    hide: ${ 'part' if signal_power == 1 else 'none' }
-   id: low_latency
    label: Low Latency
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: esn0_db
    optional: true

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ -300 <= esn0_db <= 300 }
- ${ sps > 0 }
- ${ signal_power > 0 }
- ${ seed is None or (seed == int(seed) and seed >= 0) }

templates:
    imports: from gnuradio import hqam
    make: |-
        hqam.awgn(${esn0_db}, ${sps}, ${seed}, signal_power=${signal_power}, low_latency=${low_latency})
    callbacks:
    - set_esn0_db(${esn0_db})

documentation: |-
    Adds white noise with true Gaussian tails. Use it to measure BER: the noise of the stock Channel Model ends near 4 sigma.

    Input: complex samples.

    Output: the same, with noise of variance Signal Power x Samples/Symbol / (Es/N0).

    Es/N0: a symbol's energy over the noise density. It can change while the graph runs, by variable or by message.

    Samples/Symbol: 1 for bare symbols; more for a pulse-shaped signal.

    Seed: a whole number repeats the noise. None gives new noise on each run.

    Signal Power: the input's mean power a sample, which the block does not measure. A normalised constellation has 1.

    Low Latency: keep GNU Radio's small buffers. Less data waits in them, and the block is slower.

file_format: 1
