// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <memory>
#include <mutex>
#include <thread>

namespace gr::hqam::dsp {

// A thread that runs jobs in the order given, and ends after the last once the worker is gone.
// Nothing joins it, since that would hang in a forked process, where it does not exist.
template <typename Result>
class worker {
 public:
  worker() {
    std::thread([jobs = jobs_] {
      for (task job = jobs->pop(); job.valid(); job = jobs->pop()) job();
    }).detach();
  }
  worker(const worker&) = delete;
  ~worker() { jobs_->push({}); }

  template <typename Job>
  std::future<Result> submit(Job job) {
    task wrapped(std::move(job));
    auto result = wrapped.get_future();
    jobs_->push(std::move(wrapped));
    return result;
  }

 private:
  using task = std::packaged_task<Result()>;

  struct queue {
    void push(task job) {
      {
        const std::lock_guard lock(mutex);
        tasks.push_back(std::move(job));
      }
      arrived.notify_one();
    }

    task pop() {
      std::unique_lock lock(mutex);
      arrived.wait(lock, [this] { return !tasks.empty(); });
      task job = std::move(tasks.front());
      tasks.pop_front();
      return job;
    }

    std::mutex mutex;
    std::condition_variable arrived;
    std::deque<task> tasks;  // An empty one ends the thread.
  };

  const std::shared_ptr<queue> jobs_ = std::make_shared<queue>();
};

}  // namespace gr::hqam::dsp
