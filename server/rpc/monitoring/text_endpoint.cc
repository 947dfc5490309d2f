#include "server/rpc/monitoring/text_endpoint.h"

// Boost 1.74's Asio uses std::exchange without including this.
#include <utility>
// Beast is all headers, so a server without metrics has no library to load as it starts.
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core.hpp>
#include <boost/beast/http.hpp>
#include <chrono>
#include <exception>
#include <thread>

#include "absl/strings/strip.h"

namespace modelstream {
namespace {

namespace http = boost::beast::http;
using Tcp = boost::asio::ip::tcp;
using NetworkError = boost::system::error_code;

// Descriptors are shared with the service's own clients.
constexpr int kMostConnections = 256;
constexpr std::chrono::seconds kMostTimeForRequest(10);
constexpr std::chrono::milliseconds kPauseAfterFailure(100);

struct TextPage {
  std::string path;
  std::string content_type;
  std::function<std::string()> write;
};

// One request on one connection, which it keeps alive for as long as it has something to do.
class PageExchange : public std::enable_shared_from_this<PageExchange> {
 public:
  PageExchange(Tcp::socket socket, std::shared_ptr<const TextPage> page)
      : stream_(std::move(socket)), page_(std::move(page)) {}

  void Start() {
    stream_.expires_after(kMostTimeForRequest);
    http::async_read_header(stream_, buffer_, parser_,
                            [self = shared_from_this()](NetworkError error, size_t) {
                              if (!error) self->Answer();
                            });
  }

 private:
  void Answer() {
    const auto& request = parser_.get();
    if (request.target().substr(0, request.target().find('?')) != page_->path) {
      response_.result(http::status::not_found);
    } else if (request.method() != http::verb::get && request.method() != http::verb::head) {
      response_.result(http::status::method_not_allowed);
      response_.set(http::field::allow, "GET, HEAD");
    } else {
      response_.set(http::field::content_type, page_->content_type);
      response_.body() = page_->write();
    }
    response_.keep_alive(false);
    response_.prepare_payload();
    if (request.method() == http::verb::head) response_.body().clear();
    http::async_write(stream_, response_, [self = shared_from_this()](NetworkError, size_t) {});
  }

  boost::beast::tcp_stream stream_;
  const std::shared_ptr<const TextPage> page_;
  boost::beast::flat_buffer buffer_;
  http::request_parser<http::empty_body> parser_;
  http::response<http::string_body> response_;
};

class HttpEndpoint final : public TextEndpoint {
 public:
  // Throws if it cannot listen.
  HttpEndpoint(ListenAddress address, TextPage page)
      : address_(std::move(address)),
        page_(std::make_shared<const TextPage>(std::move(page))),
        acceptor_(context_, Resolve()) {
    address_.port = acceptor_.local_endpoint().port();
    Accept();
    thread_ = std::jthread([this] { Run(); });
  }

  ~HttpEndpoint() override { context_.stop(); }

  const ListenAddress& address() const override { return address_; }

 private:
  // A name stands for its IPv4 address, if it has one.
  Tcp::endpoint Resolve() {
    const std::string host(absl::StripSuffix(absl::StripPrefix(address_.host, "["), "]"));
    const auto found = Tcp::resolver(context_).resolve(host, std::to_string(address_.port),
                                                       Tcp::resolver::numeric_service);
    for (const auto& entry : found) {
      if (entry.endpoint().address().is_v4()) return entry.endpoint();
    }
    return found.begin()->endpoint();
  }

  void Accept() {
    acceptor_.async_accept([this](NetworkError error, Tcp::socket socket) {
      // Without descriptors it would fail again at once.
      pause_.expires_after(error ? kPauseAfterFailure : std::chrono::milliseconds(0));
      pause_.async_wait([this](NetworkError) { Accept(); });
      // Each exchange shares the page.
      if (error || page_.use_count() > kMostConnections) return;
      std::make_shared<PageExchange>(std::move(socket), page_)->Start();
    });
  }

  void Run() {
    while (!context_.stopped()) {
      try {
        context_.run();
      } catch (const std::exception&) {
        continue;  // that exchange is over, and the others go on
      }
    }
  }

  ListenAddress address_;
  const std::shared_ptr<const TextPage> page_;
  boost::asio::io_context context_{1};
  Tcp::acceptor acceptor_;
  boost::asio::steady_timer pause_{context_};
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<TextEndpoint> TextEndpoint::Serve(ListenAddress address, const std::string& path,
                                                  const std::string& content_type,
                                                  std::function<std::string()> write) {
  try {
    return std::make_unique<HttpEndpoint>(std::move(address),
                                          TextPage{path, content_type, std::move(write)});
  } catch (const boost::system::system_error&) {
    return nullptr;
  }
}

}  // namespace modelstream
