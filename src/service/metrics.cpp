#include "readback/service/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <vector>

namespace readback::metrics {
namespace {

using prometheus::Counter;
using prometheus::Histogram;

/// One series for each value of an enum. All exist from the start, so that rates begin at zero.
template <class Series, class Label>
class ByLabel {
 public:
  template <class... Arguments>
  ByLabel(prometheus::Family<Series>& family, const char* label,
          std::initializer_list<const char*> values, const Arguments&... arguments) {
    for (const char* value : values) series_.push_back(&family.Add({{label, value}}, arguments...));
  }

  Series& operator[](Label label) const { return *series_.at(static_cast<std::size_t>(label)); }

 private:
  std::vector<Series*> series_;
};

struct Metrics {
  prometheus::Registry registry;

  prometheus::Family<Counter>& counters(const char* name, const char* help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }

  ByLabel<Histogram, Stage> stages{
      prometheus::BuildHistogram()
          .Name("readback_stage_seconds")
          .Help(
              "Time in each stage of a read: for a frame in render and transfer, else for a piece")
          .Register(registry),
      "stage",
      {"render", "transfer", "convert", "encode", "send"},
      Histogram::BucketBoundaries{1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30}};
  ByLabel<Counter, Protocol> sent{
      counters("readback_sent_bytes_total",
               "Bytes sent, without what is lent through shared memory"),
      "protocol",
      {"grpc", "http", "websocket", "vnc"}};
  Counter& received = counters("readback_received_bytes_total", "Uploads and files taken").Add({});
  Counter& frames = counters("readback_frames_total", "Frames given to readers").Add({});
  Counter& skipped =
      counters("readback_frames_skipped_total", "Frames that slow readers left out").Add({});
  Counter& starts = counters("readback_worker_starts_total", "Workers started").Add({});
  ByLabel<Counter, Fault> restarts{counters("readback_worker_restarts_total",
                                            "Workers lost to a fault, for the pool to replace"),
                                   "fault",
                                   {"crash", "timeout", "memory", "protocol", "gpu"}};
  ByLabel<Counter, Refusal> refusals{
      counters("readback_refusals_total", "Clients turned away, by the limit that they met"),
      "limit",
      {"surfaces", "memory", "upload", "read", "streams", "connections", "rate", "idle", "access"}};
};

/// Never destroyed, since gRPC's threads may count while the program exits.
Metrics& all() {
  static Metrics& metrics = *new Metrics;
  return metrics;
}

std::string gaugesOf(const std::string& prefix, const std::map<std::string, Load>& loads) {
  prometheus::Registry now;
  const auto gauge = [&](const char* name, const char* help, std::uint64_t Load::* value) {
    auto& family = prometheus::BuildGauge().Name(prefix + name).Help(help).Register(now);
    for (const auto& [owner, load] : loads) {
      family.Add(owner.empty() ? prometheus::Labels() : prometheus::Labels{{"owner", owner}})
          .Set(static_cast<double>(load.*value));
    }
  };
  gauge("surfaces", "Surfaces open", &Load::surfaces);
  gauge("surfaces_limit", "The most surfaces that may be open", &Load::maxSurfaces);
  gauge("streams", "Reads, streams and viewers under way", &Load::streams);
  gauge("streams_limit", "The most streams that may be under way", &Load::maxStreams);
  gauge("memory_bytes", "Memory that counts towards the limit", &Load::memory);
  gauge("memory_limit_bytes", "The most memory that may be in use", &Load::maxMemory);
  return loads.empty() ? "" : prometheus::TextSerializer().Serialize(now.Collect());
}

}  // namespace

void spent(Stage stage, std::chrono::duration<double> time) {
  all().stages[stage].Observe(time.count());
}

void sent(Protocol protocol, std::uint64_t bytes) {
  all().sent[protocol].Increment(static_cast<double>(bytes));
}

void received(std::uint64_t bytes) { all().received.Increment(static_cast<double>(bytes)); }

void delivered(std::int64_t skipped) {
  all().frames.Increment();
  all().skipped.Increment(static_cast<double>(skipped));
}

void workerStarted() { all().starts.Increment(); }
void workerLost(Fault fault) { all().restarts[fault].Increment(); }
void refused(Refusal refusal) { all().refusals[refusal].Increment(); }

std::string report(const Load& whole, const std::map<std::string, Load>& owners) {
  return prometheus::TextSerializer().Serialize(all().registry.Collect()) +
         gaugesOf("readback_", {{"", whole}}) + reportOwners(owners);
}

std::string reportOwners(const std::map<std::string, Load>& owners) {
  return gaugesOf("readback_owner_", owners);
}

}  // namespace readback::metrics
