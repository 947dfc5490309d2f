#include "server/rpc/text_endpoint.h"

#include <httplib.h>

#include <atomic>
#include <thread>
#include <utility>

#include "absl/strings/strip.h"

namespace modelstream {
namespace {

// Each holds a thread, even while it is silent.
constexpr size_t kMostConnections = 32;
constexpr time_t kMostSilentSeconds = 5;

class HttpEndpoint final : public TextEndpoint {
 public:
  HttpEndpoint(ListenAddress address, const std::string& path, const std::string& content_type,
               std::function<std::string()> write)
      : address_(std::move(address)) {
    http_.new_task_queue = [] { return new httplib::ThreadPool(kMostConnections); };
    http_.set_keep_alive_max_count(1);
    http_.set_keep_alive_timeout(kMostSilentSeconds);
    http_.set_read_timeout(kMostSilentSeconds);
    // The library's own options would let a second server share the port in silence.
    http_.set_socket_options([](socket_t socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    });
    // Before routing, so that no request's body is ever read.
    http_.set_pre_routing_handler([=, write = std::move(write)](const httplib::Request& request,
                                                                httplib::Response& response) {
      if (request.path != path) {
        response.status = 404;
      } else if (request.method != "GET" && request.method != "HEAD") {
        response.status = 405;
      } else {
        response.set_content(write(), content_type);
      }
      return httplib::Server::HandlerResponse::Handled;
    });
  }

  ~HttpEndpoint() override {
    // Stopping has no effect until it runs.
    while (thread_.joinable() && !http_.is_running() && !ended_) std::this_thread::yield();
    http_.stop();
  }

  bool Start() {
    const std::string host(absl::StripSuffix(absl::StripPrefix(address_.host, "["), "]"));
    if (address_.port == 0) {
      address_.port = http_.bind_to_any_port(host);
      if (address_.port < 0) return false;
    } else if (!http_.bind_to_port(host, address_.port)) {
      return false;
    }
    thread_ = std::jthread([this] {
      http_.listen_after_bind();
      ended_ = true;
    });
    return true;
  }

  const ListenAddress& address() const override { return address_; }

 private:
  ListenAddress address_;
  httplib::Server http_;
  std::atomic<bool> ended_ = false;
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<TextEndpoint> TextEndpoint::Serve(ListenAddress address, const std::string& path,
                                                  const std::string& content_type,
                                                  std::function<std::string()> write) {
  auto endpoint =
      std::make_unique<HttpEndpoint>(std::move(address), path, content_type, std::move(write));
  if (!endpoint->Start()) return nullptr;
  return endpoint;
}

}  // namespace modelstream
