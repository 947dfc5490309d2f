#include "server/rpc/monitoring/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <algorithm>
#include <utility>

#include "server/rpc/monitoring/text_endpoint.h"
#include "server/work/mutex.h"
#include "server/work/quota.h"

namespace modelstream {
namespace {

using prometheus::MetricFamily;

std::vector<double> SecondsBuckets() {
  return {0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000};
}

std::vector<double> StepsBuckets() { return {1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10}; }

MetricFamily Gauge(const char* name, const char* help, double value) {
  return {name, help, prometheus::MetricType::Gauge, {{.gauge = {value}}}};
}

MetricFamily Counter(const char* name, const char* help, double value) {
  return {name, help, prometheus::MetricType::Counter, {{.counter = {value}}}};
}

std::vector<MetricFamily> FamiliesOf(const Readings& now) {
  return {
      Gauge("modelstream_sessions", "Sessions of all callers.", now.sessions),
      Gauge("modelstream_active_calls", "Calls under way, streams included.", now.calls),
      Gauge("modelstream_active_streams", "Streams of rows under way.", now.streams),
      Gauge("modelstream_stalled_streams", "Streams unread for a second or more.",
            now.stalled_streams),
      Counter("modelstream_rows_total", "Rows sent.", now.rows),
      Counter("modelstream_steps_total", "Steps of work on queries.", now.steps),
      Counter("modelstream_compilations_total",
              "Compilations that gave a circuit or a count, or gave up.",
              now.circuits.compiled + now.circuits.failed),
      Counter("modelstream_compilation_failures_total", "Compilations that gave up.",
              now.circuits.failed),
      Counter("modelstream_compilation_fallbacks_total",
              "First attempts that failed, after which another method went on.",
              now.circuits.fallbacks),
      Gauge("modelstream_circuit_cache_bytes", "Circuits kept for later queries.",
            now.circuits.bytes),
      Gauge("modelstream_circuit_disk_bytes", "Circuits kept in --data-dir.",
            now.circuits.archive.bytes),
      Counter("modelstream_circuit_disk_reads_total", "Circuits and counts read from --data-dir.",
              now.circuits.archive.reads),
      Counter("modelstream_circuit_disk_writes_total", "Circuits and counts written to --data-dir.",
              now.circuits.archive.writes),
      Counter("modelstream_circuit_disk_errors_total",
              "Files of circuits that were damaged, or could not be written.",
              now.circuits.archive.errors),
      Gauge("modelstream_memory_bytes", "Memory that counts against the limit.", now.memory_bytes),
      Gauge("modelstream_memory_limit_bytes", "The value of --max-memory-bytes.",
            now.memory_limit_bytes),
  };
}

class ExposedMetrics final : public Metrics {
 public:
  bool Listen(const ListenAddress& address, std::function<Readings()> read) {
    endpoint_ =
        TextEndpoint::Serve(address, "/metrics", "text/plain; version=0.0.4; charset=utf-8",
                            [this, read = std::move(read)] {
                              const prometheus::TextSerializer serializer;
                              return serializer.Serialize(FamiliesOf(WithStepsOnce(read()))) +
                                     serializer.Serialize(registry_->Collect());
                            });
    return endpoint_ != nullptr;
  }

  void Record(const CallReport& report) override {
    const std::string method(report.method);
    calls_.Add({{"method", method}, {"code", absl::StatusCodeToString(report.status.code())}})
        .Increment();
    durations_.Add({{"method", method}}, SecondsBuckets()).Observe(report.elapsed.count());
    if (const std::string quota = QuotaIn(report.status); !quota.empty())
      refusals_.Add({{"quota", quota}}).Increment();
    if (report.first_row) first_rows_.Observe(report.first_row->count());
    if (report.max_delay_steps) delays_.Observe(*report.max_delay_steps);
  }

  std::string address() const override { return endpoint_->address().ToString(); }

 private:
  // Every call that waits for a compilation is charged its steps, but they are taken only once. The
  // two figures are not updated together, and a counter must never fall.
  Readings WithStepsOnce(Readings now) {
    const MutexLock lock(mutex_);
    now.steps = steps_ = std::max(steps_, now.steps - now.circuits.awaited_steps);
    return now;
  }

  prometheus::Family<prometheus::Histogram>& Histograms(const char* name, const char* help) {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(*registry_);
  }

  Mutex mutex_;
  int64_t steps_ ABSL_GUARDED_BY(mutex_) = 0;
  const std::shared_ptr<prometheus::Registry> registry_ = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& calls_ = prometheus::BuildCounter()
                                                        .Name("modelstream_calls_total")
                                                        .Help("Calls that have ended.")
                                                        .Register(*registry_);
  prometheus::Family<prometheus::Counter>& refusals_ =
      prometheus::BuildCounter()
          .Name("modelstream_quota_refusals_total")
          .Help("Calls that a caller's quota refused or ended.")
          .Register(*registry_);
  prometheus::Family<prometheus::Histogram>& durations_ =
      Histograms("modelstream_call_duration_seconds", "From the start of a call to its end.");
  prometheus::Histogram& first_rows_ =
      Histograms("modelstream_first_row_seconds", "From the start of a stream to its first row.")
          .Add({}, SecondsBuckets());
  prometheus::Histogram& delays_ =
      Histograms("modelstream_max_delay_steps", "The longest wait for a row in each stream.")
          .Add({}, StepsBuckets());
  std::unique_ptr<TextEndpoint> endpoint_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Metrics>> Metrics::Serve(const ListenAddress& address,
                                                        std::function<Readings()> read) {
  auto metrics = std::make_unique<ExposedMetrics>();
  if (metrics->Listen(address, std::move(read))) return metrics;
  return absl::UnavailableError("cannot serve metrics on " + address.ToString() +
                                "; is it in use?");
}

}  // namespace modelstream
