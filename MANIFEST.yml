title: gr-hqam
version: "@PROJECT_VERSION@"
brief: Hierarchical QAM with a SAR-ADC detector, layered streams and a radio link
tags:
  - sdr
  - qam
  - hierarchical modulation
  - noma
author:
  - The gr-hqam authors
copyright_owner:
  - The gr-hqam authors
license: GPL-3.0-or-later
gr_supported_version: "3.10"
description: |-
  One signal carries several layers of data: a far receiver gets the strong layers, and a near
  one gets them all. Orders run from 2 to 65536, with any legal gains, hard and soft decisions on
  SIMD kernels, exact error rates, a constellation designer, and a framed, coded link for
  SoapySDR and UHD radios. The detector is from H. Alasti, "An Optimal Detector for Hierarchical
  2^n QAM".
