// SPDX-License-Identifier: GPL-3.0-or-later
// The stream of a virtual radio, after SoapyHackRF over libhackrf: whole buffers of 8-bit samples
// move in real time between a queue and the air, and closing drops all that is still on its way.
//
//   VIRTUAL_AIR       a cs8 file. A transmitter appends to it; past its end a receiver hears noise
//   VIRTUAL_LOG       each setting that reaches the hardware is appended here
//   VIRTUAL_PATIENT   the clock waits for a late host, so that a busy machine loses no sample
//   VIRTUAL_OVERFLOW  the number of a received buffer that is lost, and reported so
//   VIRTUAL_USB       the share of received buffers that USB carries. No driver reports the rest
//   VIRTUAL_LOSS_DB   the path's loss, which the gain makes up for. Unset, the level is kept
//   VIRTUAL_AIR_HZ    the air's centre, for a receiver whose oscillator is VIRTUAL_PPM fast
//   VIRTUAL_FAIL      tune, setup, hang or activate; or, at buffer VIRTUAL_FAIL_AT, unplug or crash
#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <SoapySDR/Errors.h>
#include <algorithm>
#include <atomic>
#include <chrono>
#include <complex>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <iomanip>
#include <mutex>
#include <random>
#include <thread>
#include <utility>

using std::string;

inline string setting(const char* name, const char* otherwise = "") {
  const char* value = std::getenv(name);
  return value ? value : otherwise;
}

inline double number(const char* name, double otherwise) {
  return std::getenv(name) ? std::stod(setting(name)) : otherwise;
}

template <typename Value>
void record(const string& name, const Value& value) {
  std::ofstream(setting("VIRTUAL_LOG", "/dev/null"), std::ios::app)
      << name << ' ' << std::setprecision(15) << value << '\n';
}

inline bool fails(const string& how) {
  if (setting("VIRTUAL_FAIL") != how) return false;
  static std::once_flag first;
  std::call_once(first, [] {
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    record("failed_at", std::chrono::duration<double>(now).count());
  });
  return true;
}

struct queues {
  size_t samples;    // in a buffer
  size_t queued;     // buffers in the SoapySDR driver
  size_t in_flight;  // buffers in USB transfers, which start out as zeros
  size_t on_board;   // samples in the radio's own memory
};

class virtual_stream {
 public:
  virtual_stream(bool transmit, queues sizes, double rate, double tuned_hz, double gain_db)
      : transmit_(transmit), sizes_(sizes), bytes_(2 * sizes.samples) {
    const int mode = transmit ? O_WRONLY | O_TRUNC : O_RDONLY;
    air_ = open(setting("VIRTUAL_AIR", "/dev/null").c_str(), mode | O_CREAT, 0666);
    if (transmit) flock(air_, LOCK_EX);  // Tells a receiver that more is to come.
    const double fast = 1 + 1e-6 * number("VIRTUAL_PPM", 0);
    const double off_hz = number("VIRTUAL_AIR_HZ", tuned_hz * fast) - tuned_hz * fast;
    turn_ = std::polar(1.0, 2 * M_PI * off_hz / (rate * fast));
    wave_ = std::pow(10, (gain_db - number("VIRTUAL_LOSS_DB", gain_db)) / 20);
    const double period_s = sizes.samples / rate / number("VIRTUAL_USB", 1);
    clock_ = std::thread([this, period_s] { run(period_s); });
  }

  ~virtual_stream() {
    {
      std::lock_guard lock(mutex_);
      closed_ = true;
    }
    changed_.notify_all();
    clock_.join();
    close(air_);
  }

  bool unplugged() const { return unplugged_; }

  int write(const float* values, size_t count, long timeout_us) {
    std::unique_lock lock(mutex_);
    const auto room = [&] { return !partial_.empty() || queue_.size() < sizes_.queued; };
    if (!changed_.wait_for(lock, std::chrono::microseconds(timeout_us), room))
      return SOAPY_SDR_TIMEOUT;
    count = std::min(count, (bytes_ - partial_.size()) / 2);
    // Like the real driver, this wraps around beyond full scale.
    for (size_t n = 0; n < 2 * count; ++n) partial_.push_back(char(int(values[n] * 127)));
    if (partial_.size() == bytes_) queue_.push_back(std::exchange(partial_, {}));
    changed_.notify_all();
    return count;
  }

  int read(float* values, size_t count, long timeout_us) {
    std::unique_lock lock(mutex_);
    if (partial_.empty()) {
      const auto some = [&] { return !queue_.empty(); };
      if (!changed_.wait_for(lock, std::chrono::microseconds(timeout_us), some))
        return SOAPY_SDR_TIMEOUT;
      if (std::exchange(overflow_, false)) return SOAPY_SDR_OVERFLOW;
      partial_ = pop(queue_);
      changed_.notify_all();
    }
    count = std::min(count, partial_.size() / 2);
    for (size_t n = 0; n < 2 * count; ++n) values[n] = int8_t(partial_[n]) / 127.0f;
    partial_.erase(0, 2 * count);
    return count;
  }

 private:
  static string pop(std::deque<string>& from) {
    string first = std::move(from.front());
    from.pop_front();
    return first;
  }

  void run(double period_s) {
    const bool patient = std::getenv("VIRTUAL_PATIENT");
    const auto period = std::chrono::nanoseconds(long(period_s * 1e9));
    std::deque<string> in_flight(sizes_.in_flight, string(bytes_, 0));
    string on_board;
    auto due = std::chrono::steady_clock::now();
    for (int index = 0;; ++index) {
      const string heard = transmit_ ? "" : hear(patient);
      std::unique_lock lock(mutex_);
      changed_.wait_until(lock, due += period, [&] { return bool(closed_); });
      const auto ready = [&] {
        return closed_ || (transmit_ ? !queue_.empty() : queue_.size() < sizes_.queued);
      };
      if (patient && !ready()) {
        changed_.wait(lock, ready);
        due = std::chrono::steady_clock::now();
      }
      if (closed_) return;
      if (index == number("VIRTUAL_FAIL_AT", 0)) {
        if (fails("crash")) throw std::runtime_error("usb rx6 transfer status: NO_DEVICE");
        if ((unplugged_ = fails("unplug"))) return;
      }
      if (transmit_) {
        in_flight.push_back(queue_.empty() ? string(bytes_, 0) : pop(queue_));
        on_board += pop(in_flight);
        on_board.erase(0, ::write(air_, on_board.data(), on_board.size() - 2 * sizes_.on_board));
      } else if (index == number("VIRTUAL_OVERFLOW", -1)) {
        overflow_ = true;
      } else {
        if (queue_.size() == sizes_.queued) pop(queue_), overflow_ = true;
        queue_.push_back(heard);
      }
      changed_.notify_all();
    }
  }

  // A transmitter's buffer can come late, but what it sends has no holes.
  void wait_for_transmitter() {
    struct stat file;
    while (!closed_ && !fstat(air_, &file) &&
           file.st_size < lseek(air_, 0, SEEK_CUR) + off_t(bytes_)) {
      if (!flock(air_, LOCK_SH | LOCK_NB)) return void(flock(air_, LOCK_UN));
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
  }

  string hear(bool patient) {
    string buffer(bytes_, 0);
    if (patient) wait_for_transmitter();
    if (::read(air_, buffer.data(), bytes_) < 0) std::abort();
    // A spike at DC, and one step of noise.
    const auto convert = [&](double value) {
      return char(std::clamp(std::lrint(value + 8 + random_() % 1024 / 512.0), -128L, 127L));
    };
    for (size_t n = 0; n < bytes_; n += 2, wave_ *= turn_) {
      const auto sample = wave_ * std::complex<double>(int8_t(buffer[n]), int8_t(buffer[n + 1]));
      buffer[n] = convert(sample.real());
      buffer[n + 1] = convert(sample.imag());
    }
    return buffer;
  }

  const bool transmit_;
  const queues sizes_;
  const size_t bytes_;
  int air_;
  std::complex<double> wave_, turn_;
  std::minstd_rand random_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<string> queue_;
  string partial_;
  bool overflow_ = false;
  std::atomic<bool> closed_ = false, unplugged_ = false;
  std::thread clock_;
};
