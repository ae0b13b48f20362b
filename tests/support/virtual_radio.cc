// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR module that calls itself a HackRF and has its habits: 8 bits, whole buffers only, and
// a queue that is dropped on closing. The air is the cs8 file $VIRTUAL_AIR. Each setting is
// appended to $VIRTUAL_LOG, and the receiver overflows at buffer number $VIRTUAL_OVERFLOW.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <map>
#include <thread>

namespace {

using namespace SoapySDR;
using std::string;

constexpr size_t buffer_values = 2 * 131072;
constexpr size_t queued_buffers = 15;

string setting(const char* name, const char* otherwise) {
  const char* value = std::getenv(name);
  return value ? value : otherwise;
}

class virtual_radio : public Device {
 public:
  string getDriverKey() const override { return "HackRF"; }
  size_t getNumChannels(int) const override { return 1; }

  std::vector<string> listAntennas(int, size_t) const override { return {"TX/RX"}; }
  void setAntenna(int, size_t, const string& name) override { log("antenna", name); }

  std::vector<string> listGains(int direction, size_t) const override {
    if (direction == SOAPY_SDR_TX) return {"VGA", "AMP"};
    return {"LNA", "AMP", "VGA"};
  }
  Range getGainRange(int direction, size_t, const string& name) const override {
    return {0, name == "AMP" ? 14.0 : name == "LNA" ? 40 : direction == SOAPY_SDR_TX ? 47 : 62};
  }
  void setGain(int, size_t, const string& name, double db) override { log(name, db); }

  std::vector<string> listFrequencies(int, size_t) const override { return {"RF"}; }
  RangeList getFrequencyRange(int, size_t, const string&) const override { return {{1e6, 6e9}}; }
  void setFrequency(int, size_t, const string&, double hz, const Kwargs&) override {
    log("freq", hz);
  }

  RangeList getSampleRateRange(int, size_t) const override { return {{1e6, 20e6}}; }
  void setSampleRate(int, size_t, double hz) override {
    log("rate", rate_ = std::round(hz / 1e5) * 1e5);
  }
  double getSampleRate(int, size_t) const override { return rate_; }

  Stream* setupStream(int direction, const string&, const std::vector<size_t>&,
                      const Kwargs&) override {
    const auto mode = direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in;
    air_.open(setting("VIRTUAL_AIR", "/dev/null"), mode | std::ios::binary);
    return reinterpret_cast<Stream*>(this);
  }
  void closeStream(Stream*) override { air_.close(); }
  size_t getStreamMTU(Stream*) const override { return buffer_values / 2; }
  int activateStream(Stream*, int, long long, size_t) override { return 0; }
  int deactivateStream(Stream*, int, long long) override { return 0; }

  int writeStream(Stream*, const void* const* buffers, size_t count, int&, long long,
                  long) override {
    count = std::min(count, buffer_values / 2);
    const float* values = static_cast<const float*>(buffers[0]);
    // Like the real driver, this wraps around beyond full scale.
    for (size_t n = 0; n < 2 * count; ++n)
      queue_.push_back(static_cast<char>(int(values[n] * 127)));
    if (queue_.size() >= (queued_buffers + 1) * buffer_values) {
      air_.write(queue_.data(), buffer_values);
      queue_.erase(0, buffer_values);
    }
    return count;
  }

  int readStream(Stream*, void* const* buffers, size_t count, int&, long long&, long) override {
    if (queue_.empty()) {
      queue_.resize(buffer_values);
      if (!air_.read(queue_.data(), buffer_values)) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
      }
      if (std::to_string(buffers_read_++) == setting("VIRTUAL_OVERFLOW", "")) {
        queue_.clear();
        return SOAPY_SDR_OVERFLOW;
      }
    }
    count = std::min(count, queue_.size() / 2);
    float* values = static_cast<float*>(buffers[0]);
    for (size_t n = 0; n < 2 * count; ++n)
      values[n] = (static_cast<int8_t>(queue_[n]) + 9) / 127.0f;
    queue_.erase(0, 2 * count);
    return count;
  }

 private:
  template <typename Value>
  void log(const string& name, const Value& value) {
    std::ofstream(setting("VIRTUAL_LOG", "/dev/null"), std::ios::app)
        << name << ' ' << std::setprecision(12) << value << '\n';
  }

  std::fstream air_;
  string queue_;
  double rate_ = 0;
  int buffers_read_ = 0;
};

const Registry registered(
    "hackrf", [](const Kwargs&) { return KwargsList{{}}; },
    [](const Kwargs&) -> Device* { return new virtual_radio; }, SOAPY_SDR_ABI_VERSION);

}  // namespace
