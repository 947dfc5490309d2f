// What it takes to turn a request into a question: work that is charged and pauses like any other.
//
// The encoder, the readers of theories and the libraries that decompress cannot pause. A loader
// runs them while the call waits, so they hold up no worker, and a timeout or a cancel still ends
// the call.

#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "modelstream/v1/theory.pb.h"
#include "server/formats/source.h"
#include "server/rpc/messages/loader.h"
#include "server/rpc/options.h"
#include "server/work/spend.h"

namespace modelstream {

// The phase, in progress reports.
inline constexpr std::string_view kPreparing = "preparing";

// To resolve a literal or a variable of a request, and to put it in a table.
inline constexpr int64_t kStepsPerRequestItem = 20;

// A bundle of references: pass it by value, and keep it alive while its tasks run.
struct QuerySetup {
  // Runs work that cannot pause, and that owns all that it uses. If it `is_short`, that costs less
  // than a change of thread.
  template <typename T>
  Task<absl::StatusOr<T>> InOnePiece(bool is_short,
                                     std::function<absl::StatusOr<T>(Meter&)> work) const {
    if (is_short || loader == nullptr) co_return work(meter);
    const auto result = std::make_shared<absl::StatusOr<T>>();
    loader->Delegate([result, work = std::move(work)](Meter& own) {
      *result = work(own);
      return absl::OkStatus();
    });
    co_await loader->AwaitLoader(meter);
    co_return std::move(*result);
  }

  // The text of a file in the request's `field`. Compression does not let it pass a request's size.
  Task<absl::StatusOr<Source>> OpenFile(const v1::Document& file, const char* field) const;

  const ServerOptions& options;
  Meter& meter;
  Loader* loader = nullptr;  // without one, all work happens in place
};

}  // namespace modelstream
