companion:
  hqam_awgn:
    message ports: {inputs esn0_db: true}
    parameters:
      esn0_db:
        default: '20'
        options: {}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
      seed:
        default: None
        options: {}
      signal_power:
        default: '1'
        options: {}
      sps:
        default: '1'
        options: {}
  hqam_ber_meter:
    message ports: {outputs report: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      cumulative:
        default: 'True'
        options: {'False': true, 'True': true}
      delay:
        default: None
        options: {}
      interval:
        default: '65536'
        options: {}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
      max_delay:
        default: '2048'
        options: {}
      num_outputs:
        default: '1'
        options: {}
  hqam_demodulator:
    message ports: {inputs constellation: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      format:
        default: words
        options: {bits: true, packed: true, words: true}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
  hqam_gray_decoder:
    message ports: {inputs constellation: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      format:
        default: words
        options: {bits: true, packed: true, words: true}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
  hqam_layer_demodulator:
    message ports: {inputs constellation: true, inputs noise_var: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      format:
        default: packed
        options: {bits: true, packed: true, soft: true, words: true}
      layers:
        default: '[2, 4]'
        options: {}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
      method:
        default: maxlog
        options: {exact: true, maxlog: true}
      noise_var:
        default: '0.01'
        options: {}
      scale:
        default: '1'
        options: {'''auto''': true, '1': true}
      type:
        default: float32
        options: {float32: true, int8: true}
      variance_input:
        default: 'False'
        options: {'False': true, 'True': true}
  hqam_layer_modulator:
    message ports: {inputs constellation: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      format:
        default: packed
        options: {bits: true, packed: true, words: true}
      layers:
        default: '[2, 4]'
        options: {}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
  hqam_link_rx:
    message ports: {outputs pdu0: true, outputs pdu1: true, outputs pdu2: true, outputs pdu3: true, outputs report: true}
    parameters:
      keep_bad:
        default: 'False'
        options: {'False': true, 'True': true}
      kind1:
        default: stream
        options: {none: true, pdu: true, stream: true}
      kind2:
        default: stream
        options: {none: true, pdu: true, stream: true}
      kind3:
        default: stream
        options: {none: true, pdu: true, stream: true}
      kind4:
        default: stream
        options: {none: true, pdu: true, stream: true}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
      num_layers:
        default: '2'
        options: {}
      offset:
        default: '0'
        options: {}
      sps:
        default: '2'
        options: {}
      symbols:
        default: 'False'
        options: {'False': true, 'True': true}
  hqam_link_tx:
    message ports: {inputs pdu0: true, inputs pdu1: true, inputs pdu2: true, inputs pdu3: true, inputs settings: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      continuous:
        default: 'False'
        options: {'False': true, 'True': true}
      fec:
        default: 1/2
        options: {}
      kind1:
        default: stream
        options: {pdu: true, stream: true}
      kind2:
        default: stream
        options: {pdu: true, stream: true}
      kind3:
        default: stream
        options: {pdu: true, stream: true}
      kind4:
        default: stream
        options: {pdu: true, stream: true}
      layers:
        default: '[2, 4]'
        options: {}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
      offset:
        default: '0'
        options: {}
      padding:
        default: '0'
        options: {}
      sps:
        default: '2'
        options: {}
  hqam_modulator:
    message ports: {inputs constellation: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      format:
        default: words
        options: {bits: true, packed: true, words: true}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
  hqam_sar_demodulator:
    message ports: {inputs constellation: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
  hqam_soft_demodulator:
    message ports: {inputs constellation: true, inputs noise_var: true}
    parameters:
      constellation:
        default: hqam.Constellation.qam(64)
        options: {}
      low_latency:
        default: 'False'
        options: {'False': true, 'True': true}
      method:
        default: maxlog
        options: {exact: true, maxlog: true}
      noise_var:
        default: '0.01'
        options: {}
      scale:
        default: '1'
        options: {'''auto''': true, '1': true}
      type:
        default: float32
        options: {float32: true, int8: true}
      variance_input:
        default: 'False'
        options: {'False': true, 'True': true}
  variable_hqam_constellation:
    message ports: {}
    parameters:
      alpha:
        default: '1'
        options: {}
      i_gains:
        default: '[4, 2, 1]'
        options: {}
      kind:
        default: qam
        options: {gains: true, power: true, qam: true}
      labeling:
        default: gray
        options: {3gpp: true, dvb: true, gray: true, natural: true}
      layers:
        default: '[2, 4]'
        options: {}
      normalize:
        default: 'True'
        options: {'False': true, 'True': true}
      order:
        default: '64'
        options: {}
      power:
        default: '[0.8, 0.2]'
        options: {}
      q_gains:
        default: '[4, 2, 1]'
        options: {}
      stretch:
        default: '1'
        options: {}
flags:
  ber:
    --alpha: {default: None, required: false, values: null}
    --esn0: {default: None, required: true, values: null}
    --i-gains: {default: None, required: false, values: null}
    --jobs: {default: '1', required: false, values: null}
    --json: {default: 'False', required: false, values: 0}
    --labeling:
      choices: {3gpp: true, dvb: true, gray: true, natural: true}
      default: '''gray'''
      required: false
      values: null
    --max-symbols: {default: None, required: false, values: null}
    --min-errors: {default: None, required: false, values: null}
    --plot: {default: None, required: false, values: null}
    --q-gains: {default: None, required: false, values: null}
    --qam: {default: None, required: false, values: null}
    --seed: {default: None, required: false, values: null}
    --stretch: {default: None, required: false, values: null}
    --symbols: {default: None, required: false, values: null}
  demodulate:
    --alpha: {default: None, required: false, values: null}
    --format:
      choices: {bits: true, packed: true}
      default: '''packed'''
      required: false
      values: null
    --i-gains: {default: None, required: false, values: null}
    --iq-format:
      choices: {cf32: true, cs16: true, cs8: true, cu8: true, sigmf: true, wav: true}
      default: None
      required: false
      values: null
    --labeling:
      choices: {3gpp: true, dvb: true, gray: true, natural: true}
      default: '''gray'''
      required: false
      values: null
    --output: {default: '''-''', required: false, values: null}
    --q-gains: {default: None, required: false, values: null}
    --qam: {default: None, required: false, values: null}
    --rms: {default: None, required: false, values: null}
    --stretch: {default: None, required: false, values: null}
    -o: {default: '''-''', required: false, values: null}
    IN: {default: None, required: true, values: null}
  design:
    --ber: {default: '[0.001]', required: false, values: null}
    --esn0: {default: None, required: true, values: null}
    --json: {default: 'False', required: false, values: 0}
    --labeling:
      choices: {3gpp: true, dvb: true, gray: true, natural: true}
      default: '''gray'''
      required: false
      values: null
    --layers: {default: None, required: true, values: null}
  doctor:
    --fix: {default: 'False', required: false, values: 0}
    --json: {default: 'False', required: false, values: 0}
  modulate:
    --alpha: {default: None, required: false, values: null}
    --format:
      choices: {bits: true, packed: true}
      default: '''packed'''
      required: false
      values: null
    --i-gains: {default: None, required: false, values: null}
    --iq-format:
      choices: {cf32: true, cs16: true, cs8: true, cu8: true, sigmf: true, wav: true}
      default: None
      required: false
      values: null
    --labeling:
      choices: {3gpp: true, dvb: true, gray: true, natural: true}
      default: '''gray'''
      required: false
      values: null
    --output: {default: '''-''', required: false, values: null}
    --q-gains: {default: None, required: false, values: null}
    --qam: {default: None, required: false, values: null}
    --rms: {default: None, required: false, values: null}
    --stretch: {default: None, required: false, values: null}
    -o: {default: '''-''', required: false, values: null}
    IN: {default: None, required: true, values: null}
  paper:
    --errors: {default: '200', required: false, values: null}
    --json: {default: 'False', required: false, values: 0}
    --output: {default: '''paper''', required: false, values: null}
    --seed: {default: '1', required: false, values: null}
    -o: {default: '''paper''', required: false, values: null}
  rx:
    --antenna: {default: None, required: false, values: null}
    --args: {default: None, required: false, values: null}
    --device-args: {default: None, required: false, values: null}
    --duration: {default: None, required: false, values: null}
    --freq: {default: None, required: false, values: null}
    --gain: {default: None, required: false, values: null}
    --in-file: {default: None, required: false, values: null}
    --iq-format:
      choices: {cf32: true, cs16: true, cs8: true, cu8: true, sigmf: true, wav: true}
      default: None
      required: false
      values: null
    --json: {default: 'False', required: false, values: 0}
    --keep-bad: {default: 'False', required: false, values: 0}
    --max-gap: {default: '1000000000', required: false, values: null}
    --offset: {default: None, required: false, values: null}
    --samp-rate: {default: None, required: false, values: null}
    --source:
      choices: {file: true, hackrf: true, soapy: true, usrp: true}
      default: '''file'''
      required: false
      values: null
    --sps: {default: None, required: false, values: null}
    --sym-rate: {default: None, required: false, values: null}
    LAYER: {default: None, required: true, values: +}
  show:
    --alpha: {default: None, required: false, values: null}
    --ber: {default: 1e-05, required: false, values: null}
    --i-gains: {default: None, required: false, values: null}
    --json: {default: 'False', required: false, values: 0}
    --labeling:
      choices: {3gpp: true, dvb: true, gray: true, natural: true}
      default: '''gray'''
      required: false
      values: null
    --layers: {default: None, required: false, values: null}
    --plot: {default: None, required: false, values: null}
    --q-gains: {default: None, required: false, values: null}
    --qam: {default: None, required: false, values: null}
    --stretch: {default: None, required: false, values: null}
  tx:
    --alpha: {default: None, required: false, values: null}
    --antenna: {default: None, required: false, values: null}
    --args: {default: None, required: false, values: null}
    --device-args: {default: None, required: false, values: null}
    --fec: {default: '''1/2''', required: false, values: null}
    --freq: {default: None, required: false, values: null}
    --gain: {default: None, required: false, values: null}
    --i-gains: {default: None, required: false, values: null}
    --iq-format:
      choices: {cf32: true, cs16: true, cs8: true, cu8: true, sigmf: true, wav: true}
      default: None
      required: false
      values: null
    --labeling:
      choices: {3gpp: true, dvb: true, gray: true, natural: true}
      default: '''gray'''
      required: false
      values: null
    --layers: {default: None, required: false, values: null}
    --offset: {default: None, required: false, values: null}
    --out-file: {default: None, required: false, values: null}
    --q-gains: {default: None, required: false, values: null}
    --qam: {default: None, required: false, values: null}
    --repeat: {default: 'False', required: false, values: 0}
    --rounds: {default: None, required: false, values: null}
    --samp-rate: {default: None, required: false, values: null}
    --sink:
      choices: {file: true, hackrf: true, soapy: true, usrp: true}
      default: '''file'''
      required: false
      values: null
    --sps: {default: None, required: false, values: null}
    --stretch: {default: None, required: false, values: null}
    --sym-rate: {default: None, required: false, values: null}
    LAYER: {default: None, required: true, values: +}
json:
  ber:
    bits_per_symbol: {}
    i_gains: {}
    labeling: {}
    papr_db: {}
    points:
      ber: {}
      ber_high: {}
      ber_low: {}
      errors: {}
      esn0_db: {}
      symbols: {}
      theory: {}
    q_gains: {}
    seed: {}
  design:
    ber: {}
    bits_per_symbol: {}
    esn0_db: {}
    i_gains: {}
    labeling: {}
    layers: {}
    margins_db: {}
    papr_db: {}
    q_gains: {}
    required_esn0_db: {}
  doctor:
    checks:
      found: {}
      name: {}
      remedy: {}
      state: {}
    ok: {}
  paper:
    complexity:
      comparisons: {}
      order: {}
      sar_bytes: {}
      sar_ns: {}
      sar_scalar_ns: {}
      table_bytes: {}
      table_ns: {}
    papr_db:
      '128': {}
      128 stretched: {}
      '16': {}
      '256': {}
      '8': {}
      8 stretched: {}
    points:
      disagreements: {}
      esn0_db: {}
      sar_errors: {}
      symbols: {}
      table_errors: {}
      theory: {}
    stretch_gain_db: {}
  rx:
    bad_headers: {}
    carrier_offset: {}
    carrier_offset_hz: {}
    clipping: {}
    clock_offset_ppm: {}
    dropped_headers: {}
    frames: {}
    i_gains: {}
    iq_swapped: {}
    labeling: {}
    layers:
      bits: {}
      bytes: {}
      end_seen: {}
      fec: {}
      gaps: {}
      good_blocks: {}
      lost_blocks: {}
      missing_bytes: {}
      whole: {}
    locked: {}
    mer_db: {}
    problem: {}
    q_gains: {}
    samples: {}
    snr_db: {}
    summary: {}
  show:
    ber: {}
    bits:
      axis: {}
      bit: {}
      gain: {}
      layer: {}
      required_esn0_db: {}
    bits_per_symbol: {}
    i_gains: {}
    labeling: {}
    layers:
      bits: {}
      required_esn0_db: {}
    papr_db: {}
    q_gains: {}
python:
  Constellation:
    arguments:
      i_gains: {default: required, position: 0}
      labeling: {default: '''gray''', position: null}
      normalize: {default: 'True', position: null}
      q_gains: {default: required, position: 1}
    members:
      ber:
        esn0_db: {default: required, position: 1}
        layers: {default: None, position: 2}
        self: {default: required, position: 0}
      bits_per_symbol: {}
      demodulate:
        out: {default: None, position: 2}
        self: {default: required, position: 0}
        y: {default: required, position: 1}
      gray_decode:
        out: {default: None, position: 2}
        self: {default: required, position: 0}
        zigzag: {default: required, position: 1}
      i_gains: {}
      labeling: {}
      layer_bits:
        layers: {default: required, position: 1}
        self: {default: required, position: 0}
      llr:
        dtype: {default: <class 'numpy.float32'>, position: null}
        method: {default: '''maxlog''', position: null}
        noise_var: {default: required, position: 2}
        out: {default: None, position: null}
        scale: {default: '1.0', position: null}
        self: {default: required, position: 0}
        y: {default: required, position: 1}
      modulate:
        out: {default: None, position: 2}
        self: {default: required, position: 0}
        words: {default: required, position: 1}
      mutual_information:
        esn0_db: {default: required, position: 1}
        layers: {default: None, position: 2}
        self: {default: required, position: 0}
      papr_db: {}
      points: {}
      q_gains: {}
      qam:
        alpha: {default: '1', position: null}
        labeling: {default: '''gray''', position: null}
        normalize: {default: 'True', position: null}
        order: {default: required, position: 0}
        stretch: {default: '1', position: null}
      required_esn0_db:
        ber: {default: required, position: 1}
        layers: {default: None, position: 2}
        self: {default: required, position: 0}
      search_table:
        out: {default: None, position: 2}
        self: {default: required, position: 0}
        y: {default: required, position: 1}
      ser:
        esn0_db: {default: required, position: 1}
        self: {default: required, position: 0}
      superposed:
        labeling: {default: '''gray''', position: null}
        layers: {default: required, position: 0}
        normalize: {default: 'True', position: null}
        power: {default: required, position: 1}
      zigzag:
        out: {default: None, position: 2}
        self: {default: required, position: 0}
        y: {default: required, position: 1}
  a BerPoint:
    members:
      ber: {}
      errors: {}
      esn0_db: {}
      interval: {}
      symbols: {}
      theory: {}
  a Design:
    members:
      constellation: {}
      margins_db: {}
  awgn:
    arguments:
      esn0_db: {default: required, position: 0}
      low_latency: {default: 'False', position: null}
      seed: {default: None, position: 2}
      signal_power: {default: '1', position: null}
      sps: {default: '1', position: 1}
    members:
      set_esn0_db:
        esn0_db: {default: required, position: 1}
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  ber_meter:
    arguments:
      constellation: {default: required, position: 0}
      cumulative: {default: 'True', position: null}
      delay: {default: None, position: null}
      interval: {default: '65536', position: null}
      low_latency: {default: 'False', position: null}
      max_delay: {default: '2048', position: null}
    members:
      ber:
        self: {default: required, position: 0}
      bits:
        self: {default: required, position: 0}
      delay:
        self: {default: required, position: 0}
      errors:
        self: {default: required, position: 0}
      locked:
        self: {default: required, position: 0}
      reset:
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  demodulator:
    arguments:
      constellation: {default: required, position: 0}
      format: {default: '''words''', position: 1}
      low_latency: {default: 'False', position: null}
    members:
      constellation: {}
      set_constellation:
        constellation: {default: required, position: 1}
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  design:
    arguments:
      ber: {default: required, position: 2}
      esn0_db: {default: required, position: 1}
      labeling: {default: '''gray''', position: null}
      layers: {default: required, position: 0}
  gray_decoder:
    arguments:
      constellation: {default: required, position: 0}
      format: {default: '''words''', position: 1}
      low_latency: {default: 'False', position: null}
    members:
      constellation: {}
      set_constellation:
        constellation: {default: required, position: 1}
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  layer_demodulator:
    arguments:
      constellation: {default: required, position: 0}
      dtype: {default: <class 'numpy.float32'>, position: null}
      format: {default: '''packed''', position: 2}
      layers: {default: required, position: 1}
      low_latency: {default: 'False', position: null}
      method: {default: '''maxlog''', position: null}
      noise_var: {default: None, position: null}
      scale: {default: '1.0', position: null}
    members:
      constellation: {}
      set_constellation:
        constellation: {default: required, position: 1}
        self: {default: required, position: 0}
      set_noise_var:
        noise_var: {default: required, position: 1}
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  layer_modulator:
    arguments:
      constellation: {default: required, position: 0}
      format: {default: '''packed''', position: 2}
      layers: {default: required, position: 1}
      low_latency: {default: 'False', position: null}
    members:
      constellation: {}
      set_constellation:
        constellation: {default: required, position: 1}
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  link_rx:
    arguments:
      keep_bad: {default: 'False', position: null}
      low_latency: {default: 'False', position: null}
      offset: {default: '0', position: null}
      outputs: {default: '1', position: 0}
      sps: {default: '2', position: 1}
      symbols: {default: 'False', position: null}
    members:
      report:
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  link_tx:
    arguments:
      constellation: {default: required, position: 0}
      continuous: {default: 'False', position: null}
      fec: {default: '''1/2''', position: 2}
      inputs: {default: None, position: null}
      layers: {default: None, position: 1}
      low_latency: {default: 'False', position: null}
      offset: {default: '0', position: null}
      padding: {default: '0', position: null}
      sps: {default: '2', position: 3}
    members:
      POWER: {}
      configure:
        constellation: {default: required, position: 1}
        fec: {default: None, position: 3}
        layers: {default: None, position: 2}
        self: {default: required, position: 0}
      error: {}
  modulator:
    arguments:
      constellation: {default: required, position: 0}
      format: {default: '''words''', position: 1}
      low_latency: {default: 'False', position: null}
    members:
      constellation: {}
      set_constellation:
        constellation: {default: required, position: 1}
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  sar_demodulator:
    arguments:
      constellation: {default: required, position: 0}
      low_latency: {default: 'False', position: null}
    members:
      constellation: {}
      set_constellation:
        constellation: {default: required, position: 1}
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  simulate_ber:
    arguments:
      constellation: {default: required, position: 0}
      esn0_db: {default: required, position: 1}
      executor: {default: None, position: null}
      max_symbols: {default: '20000000', position: null}
      min_errors: {default: '100', position: null}
      progress: {default: None, position: null}
      seed: {default: None, position: null}
      symbols: {default: None, position: null}
  soft_demodulator:
    arguments:
      constellation: {default: required, position: 0}
      dtype: {default: <class 'numpy.float32'>, position: null}
      low_latency: {default: 'False', position: null}
      method: {default: '''maxlog''', position: null}
      noise_var: {default: required, position: 1}
      scale: {default: '1.0', position: null}
    members:
      constellation: {}
      set_constellation:
        constellation: {default: required, position: 1}
        self: {default: required, position: 0}
      set_noise_var:
        noise_var: {default: required, position: 1}
        self: {default: required, position: 0}
      start:
        self: {default: required, position: 0}
      stop:
        self: {default: required, position: 0}
      to_basic_block:
        self: {default: required, position: 0}
  to_digital:
    arguments:
      constellation: {default: required, position: 0}
