// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR module with a HackRF, an Airspy and a bladeRF that take settings, and fail, as their
// drivers do. What is recorded is what the hardware gets, which is not always what a driver says.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>
#include <map>
#include <optional>

#include "virtual_stream.h"

namespace {

using namespace SoapySDR;
using names = std::vector<string>;

class virtual_radio : public Device {
 public:
  explicit virtual_radio(queues sizes) : sizes_(sizes) {}
  size_t getNumChannels(int) const override { return 1; }
  void setAntenna(int, size_t, const string& name) override { record("antenna", name); }
  names listFrequencies(int, size_t) const override { return {"RF"}; }
  void setFrequency(int, size_t, const string&, double hz, const Kwargs&) override {
    record("freq", tuned_hz_ = std::floor(hz));
  }
  void setSampleRate(int, size_t, double hz) override { record("rate", rate_ = hz); }
  double getSampleRate(int, size_t) const override { return rate_; }
  double getGain(int, size_t, const string& name) const override { return asked_[name]; }

  Stream* setupStream(int direction, const string&, const std::vector<size_t>&,
                      const Kwargs&) override {
    if (fails("setup")) throw std::runtime_error("setupStream() -1 - Unexpected error");
    while (fails("hang")) std::this_thread::sleep_for(std::chrono::seconds(1));
    transmit_ = direction == SOAPY_SDR_TX;
    return reinterpret_cast<Stream*>(this);
  }
  void closeStream(Stream*) override {
    stream_.reset();
    record("closed", 1);
  }
  size_t getStreamMTU(Stream*) const override { return sizes_.samples; }
  int deactivateStream(Stream*, int, long long) override { return 0; }
  int activateStream(Stream*, int = 0, long long = 0, size_t = 0) override {
    if (fails("activate")) {
      SoapySDR::logf(SOAPY_SDR_ERROR, "hackrf_start_%s() failed -- Resource busy",
                     transmit_ ? "tx" : "rx");
      SoapySDR::logf(SOAPY_SDR_ERROR, "Activate %s Stream Failed.", transmit_ ? "TX" : "RX");
      return SOAPY_SDR_STREAM_ERROR;
    }
    double gain_db = 0;
    for (const auto& [name, db] : stages_) gain_db += db;
    stream_.emplace(transmit_, sizes_, rate_, tuned_hz_, gain_db);
    record("active", 1);
    return 0;
  }

  // Each call tries again to activate a stream that is not active.
  int writeStream(Stream* stream, const void* const* buffers, size_t count, int&, long long,
                  long timeout_us) override {
    if (!stream_ && activateStream(stream)) return SOAPY_SDR_STREAM_ERROR;
    return checked(stream_->write(static_cast<const float*>(buffers[0]), count, timeout_us));
  }
  int readStream(Stream* stream, void* const* buffers, size_t count, int&, long long&,
                 long timeout_us) override {
    if (!stream_ && activateStream(stream)) return SOAPY_SDR_STREAM_ERROR;
    const int result = stream_->read(static_cast<float*>(buffers[0]), count, timeout_us);
    if (result == SOAPY_SDR_OVERFLOW) SoapySDR::log(SOAPY_SDR_SSI, "O");
    return checked(result);
  }

 protected:
  virtual int checked(int result) { return result; }
  void set_stage(const string& name, int db) { record(name, stages_[name] = db); }

  const queues sizes_;
  bool transmit_ = false;
  double rate_ = 0, tuned_hz_ = 0;
  mutable std::map<string, int> asked_, stages_;
  std::optional<virtual_stream> stream_;
};

// When it is unplugged, its driver only times out.
class hackrf : public virtual_radio {
 public:
  explicit hackrf(const Kwargs& args) : virtual_radio({131072, 15, 4, 16384}) {
    if (args.count("serial") && args.at("serial") != "RX" && args.at("serial") != "TX")
      throw std::runtime_error("hackrf open failed");
  }
  names listAntennas(int, size_t) const override { return {"TX/RX"}; }
  RangeList getFrequencyRange(int, size_t, const string&) const override { return {{0, 7.25e9}}; }
  void setFrequency(int direction, size_t, const string& name, double hz,
                    const Kwargs& args) override {
    if (!fails("tune")) return virtual_radio::setFrequency(direction, 0, name, hz, args);
    SoapySDR::logf(SOAPY_SDR_ERROR, "hackrf_set_freq(%f) returned Pipe error", hz);
  }

  std::vector<double> listSampleRates(int, size_t) const override {
    std::vector<double> rates;
    for (int mhz = 1; mhz <= 20; ++mhz) rates.push_back(mhz * 1e6);
    return rates;
  }
  void setSampleRate(int direction, size_t, double hz) override {
    virtual_radio::setSampleRate(direction, 0, hz);
    setBandwidth(direction, 0, 0.75 * hz);
  }
  std::vector<double> listBandwidths(int, size_t) const override {
    return {1.75e6, 2.5e6, 3.5e6, 5e6,  5.5e6, 6e6,  7e6,  8e6,
            9e6,    10e6,  12e6,  14e6, 15e6,  20e6, 24e6, 28e6};
  }
  void setBandwidth(int, size_t, double hz) override {
    double chosen = 1.75e6;
    for (const double each : listBandwidths(0, 0)) chosen = each <= hz ? each : chosen;
    if (hz > 0) record("bandwidth", chosen);
  }

  names listGains(int direction, size_t) const override {
    return direction == SOAPY_SDR_TX ? names{"VGA", "AMP"} : names{"LNA", "AMP", "VGA"};
  }
  Range getGainRange(int direction, size_t, const string& name) const override {
    return {0, name == "AMP" ? 14.0 : name == "LNA" ? 40 : direction == SOAPY_SDR_TX ? 47 : 62};
  }
  // libhackrf refuses too much, and rounds down the rest. The driver reports what it was asked.
  void setGain(int direction, size_t, const string& name, double db) override {
    const int asked = asked_[name] = name == "AMP" ? 14 * (db > 0) : int(db);
    const int step = name == "LNA" ? 8 : name == "VGA" && direction == SOAPY_SDR_RX ? 2 : 1;
    if (name == "AMP" && !stream_) return;  // Debian's build only notes it, and never applies it.
    if (asked <= getGainRange(direction, 0, name).maximum())
      return set_stage(name, asked / step * step);
    SoapySDR::logf(SOAPY_SDR_ERROR, "setGain(%f) returned invalid parameter(s)", db);
  }
  void setGain(int direction, size_t, double db) override {
    const bool transmit = direction == SOAPY_SDR_TX;
    const int amp = 14 * (int(db) > (transmit ? 23 : 51)), rest = int(db) - amp;
    const int vga = transmit ? rest : int(db) > 65 ? rest * 40 / 62 : rest / 3 / 2 * 2;
    set_stage("AMP", asked_["AMP"] = amp);
    setGain(direction, 0, "VGA", vga);
    if (!transmit) setGain(direction, 0, "LNA", rest - vga);
  }
};

// An R2: it only receives, at two rates, and has no filter to set.
class airspy : public virtual_radio {
 public:
  explicit airspy(const Kwargs&) : virtual_radio({65536, 8, 0, 0}) {}
  size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }
  names listAntennas(int, size_t) const override { return {"RX"}; }
  RangeList getFrequencyRange(int, size_t, const string&) const override { return {{24e6, 1.8e9}}; }
  std::vector<double> listSampleRates(int, size_t) const override { return {10e6, 2.5e6}; }
  bool hasGainMode(int, size_t) const override { return true; }
  void setGainMode(int, size_t, bool automatic) override { record("agc", automatic); }
  names listGains(int, size_t) const override { return {"LNA", "MIX", "VGA"}; }
  Range getGainRange(int, size_t, const string&) const override { return {0, 15}; }
  void setGain(int, size_t, const string& name, double db) override {
    set_stage(name, asked_[name] = db);
  }
};

// A 2.0 micro: it starts with AGC on and a wide filter. Unplugged, it cannot even be closed.
class bladerf : public virtual_radio {
 public:
  explicit bladerf(const Kwargs&) : virtual_radio({4096, 16, 16, 0}) {
    record("agc", agc_);
    record("bandwidth", 18e6);
  }
  names listAntennas(int direction, size_t) const override {
    return {direction == SOAPY_SDR_TX ? "TX" : "RX"};
  }
  RangeList getFrequencyRange(int, size_t, const string&) const override { return {{70e6, 6e9}}; }
  RangeList getSampleRateRange(int, size_t) const override { return {{520834, 61.44e6}}; }
  RangeList getBandwidthRange(int, size_t) const override { return {{200e3, 56e6}}; }
  void setBandwidth(int, size_t, double hz) override { record("bandwidth", hz); }
  bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
  void setGainMode(int, size_t, bool automatic) override { record("agc", agc_ = automatic); }
  names listGains(int direction, size_t) const override {
    return {direction == SOAPY_SDR_TX ? "dsa" : "full"};
  }
  Range getGainRange(int direction, size_t, const string&) const override {
    return direction == SOAPY_SDR_TX ? Range(-23.75, 66) : Range(-15, 60);
  }
  void setGain(int direction, size_t, double db) override {
    setGain(direction, 0, listGains(direction, 0)[0], db);
  }
  void setGain(int direction, size_t, const string& name, double db) override {
    if (direction == SOAPY_SDR_TX || !agc_) set_stage(name, asked_[name] = db);
  }
  double getGain(int direction, size_t) const override {
    return asked_[listGains(direction, 0)[0]];
  }
  void closeStream(Stream* stream) override {
    if (stream_ && stream_->unplugged()) throw std::runtime_error("closeStream() -5 - I/O error");
    virtual_radio::closeStream(stream);
  }

 private:
  int checked(int result) override {
    if (result != SOAPY_SDR_TIMEOUT || !stream_->unplugged()) return result;
    SoapySDR::logf(SOAPY_SDR_ERROR, "bladerf_sync_%s() returned -5 - File or device I/O failure",
                   transmit_ ? "tx" : "rx");
    return SOAPY_SDR_STREAM_ERROR;
  }

  bool agc_ = true;
};

template <typename Radio>
Device* make(const Kwargs& args) {
  return new Radio(args);
}

KwargsList always(const Kwargs&) { return {{}}; }
KwargsList when_named(const Kwargs& args) { return KwargsList(args.count("driver")); }

const Registry registered[] = {{"hackrf", always, make<hackrf>, SOAPY_SDR_ABI_VERSION},
                               {"airspy", when_named, make<airspy>, SOAPY_SDR_ABI_VERSION},
                               {"bladerf", when_named, make<bladerf>, SOAPY_SDR_ABI_VERSION}};

}  // namespace
