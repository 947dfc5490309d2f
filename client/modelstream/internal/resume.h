// A stream that outlives its calls.

#pragma once

#include <functional>
#include <memory>
#include <string>

#include "modelstream/internal/route.h"
#include "modelstream/internal/source.h"
#include "modelstream/row_stream.h"

namespace modelstream::client::internal {

// Makes one call for the stream's request, with this session and these options.
using OpenCall =
    std::function<std::unique_ptr<Source>(Endpoint&, const std::string&, const v1::StreamOptions&)>;

// A source whose Resume() makes another call along the route, for what is left of the rows, the
// limit and the timeout.
std::unique_ptr<Source> Resuming(Route route, v1::StreamOptions options, OpenCall open);

}  // namespace modelstream::client::internal
