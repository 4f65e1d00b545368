#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "readback/base/descriptor.h"
#include "readback/base/result.h"

namespace boost::asio {
class io_context;
}

namespace readback::service {

using Seconds = std::chrono::duration<double>;
using Task = std::function<void()>;

/// Takes the outcome of an operation, exactly once, on the loop.
template <class T = void>
using Callback = std::function<void(Result<T>)>;

/// The one thread on which surfaces, workers and readers live, so that they need no locks. Nothing
/// slow runs on it: pixels are converted on other threads.
class Loop {
 public:
  Loop();
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;
  ~Loop();

  /// From any thread. Tasks run in the order in which they were posted.
  void post(Task task);

  /// For what lives on the loop, but is made and destroyed off it.
  void runAndWait(const Task& task);

  /// Runs slow work on one of a pool of threads, one for each core. Owners take turns, so one's
  /// tasks do not wait behind all of another's.
  void offload(const std::string& owner, Task task);

  /// Runs what is posted and waits for what is under way. Tasks posted later are dropped.
  void finish();

  boost::asio::io_context& context();

 private:
  struct State;
  std::unique_ptr<State> state_;
  std::thread thread_;
};

/// Calls `part` with each number below `count`, on this thread and on all other cores, and returns
/// when all are done. Not on the loop.
void parallelFor(std::size_t count, const std::function<void(std::size_t)>& part);

/// Runs a task later. Setting the timer again, cancelling it or destroying it drops the task.
class Timer {
 public:
  explicit Timer(Loop& loop);
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer();

  void after(Seconds delay, Task task);
  void cancel();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// A non-blocking socket whose readiness the loop waits for. Closing it drops the tasks that wait.
class AsyncSocket {
 public:
  AsyncSocket(Loop& loop, Descriptor socket);
  AsyncSocket(const AsyncSocket&) = delete;
  AsyncSocket& operator=(const AsyncSocket&) = delete;
  ~AsyncSocket();

  explicit operator bool() const { return state_ != nullptr; }
  int get() const;

  void whenReadable(Task task);
  void whenWritable(Task task);
  /// Ends the connection, but leaves what has arrived to be read.
  void shutDown() const;
  void close() { state_.reset(); }

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace readback::service
