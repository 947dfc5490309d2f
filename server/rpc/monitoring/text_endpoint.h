// Serves one page of text over plain HTTP.

#pragma once

#include <functional>
#include <memory>
#include <string>

#include "server/rpc/address.h"

namespace modelstream {

class TextEndpoint {
 public:
  // Serves until it is destroyed. `write` runs on a thread of its own. Null if it cannot listen.
  static std::unique_ptr<TextEndpoint> Serve(ListenAddress address, const std::string& path,
                                             const std::string& content_type,
                                             std::function<std::string()> write);

  virtual ~TextEndpoint() = default;

  // With the real port, if 0 was asked for.
  virtual const ListenAddress& address() const = 0;
};

}  // namespace modelstream
