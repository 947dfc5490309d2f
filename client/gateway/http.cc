#include "client/gateway/http.h"

// Boost 1.74's Asio uses std::exchange without including this.
#include <utility>
// Beast is all headers, so the other commands have no library to load as they start.
#include <array>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/write.hpp>
#include <limits>
#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/cord.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "modelstream/internal/status_macros.h"

namespace modelstream::gateway {
namespace {

namespace http = boost::beast::http;

constexpr char kCodeKey[] = "modelstream/http-code";
// Beast holds no longer field.
constexpr size_t kMostHeaderBytes = 65000;
constexpr size_t kPieceBytes = size_t{64} << 10;
constexpr std::chrono::seconds kDrainTime(5);

absl::Status Malformed(const std::string& cause) {
  return absl::InvalidArgumentError("the request is not valid HTTP/1.1: " + cause);
}

absl::Status HeadTooLong() {
  return WithHttpCode(431, absl::ResourceExhaustedError(absl::StrCat(
                               "the request's line and headers take more than ", kMostHeaderBytes,
                               " bytes; send a long query with POST, as a form")));
}

class BeastExchange final : public Exchange {
 public:
  // `input` holds what has been read and not parsed, from one request to the next.
  BeastExchange(const Socket& socket, const HttpLimits& limits, std::string& input)
      : socket_(socket), limits_(limits), input_(input) {
    parser_.header_limit(kMostHeaderBytes);
    parser_.body_limit(std::numeric_limits<uint64_t>::max());
  }

  absl::Status ReadHead(Clock::time_point deadline) {
    size_t size = 0;
    while (!parser_.is_header_done()) {
      ASSIGN_OR_RETURN(const size_t used, Parse(deadline));
      if (size += used; size > kMostHeaderBytes) return HeadTooLong();
    }
    const auto& head = parser_.get();
    is_old_ = head.version() < 11;
    request_.method = std::string(head.method_string());
    const std::string target(head.target());
    const size_t mark = target.find('?');
    request_.path = target.substr(0, mark);
    if (mark != std::string::npos) request_.query = target.substr(mark + 1);
    for (const auto& field : head) {
      const auto [place, is_new] = request_.headers.try_emplace(
          absl::AsciiStrToLower(std::string(field.name_string())), field.value());
      if (!is_new) absl::StrAppend(&place->second, ", ", std::string(field.value()));
    }
    if (request_.headers.contains("transfer-encoding") &&
        !absl::EqualsIgnoreCase(request_.Header("transfer-encoding"), "chunked")) {
      return Malformed("the only transfer encoding is chunked");
    }
    if (!is_old_ && request_.Header("host").empty()) return Malformed("it has no Host");
    awaits_continue_ =
        !is_old_ && absl::EqualsIgnoreCase(request_.Header("expect"), "100-continue");
    keeps_alive_ = !is_old_ && parser_.keep_alive();
    return absl::OkStatus();
  }

  // False if the client has closed the connection between two requests.
  bool has_input() const { return parser_.got_some(); }

  // Returns whether the connection can take another request.
  bool Conclude() {
    if (finished_ && keeps_alive_) return true;
    const bool resets = begun_ && !finished_ && is_old_;
    if (!resets && !lost_) socket_.Drain(Clock::now() + kDrainTime);
    return false;
  }

  const Request& request() const override { return request_; }

  absl::StatusOr<std::string_view> ReadBody(int64_t limit) override {
    const auto check = [limit](uint64_t size) {
      if (size <= static_cast<uint64_t>(limit)) return absl::OkStatus();
      return WithHttpCode(413,
                          absl::ResourceExhaustedError(absl::StrCat(
                              "the body is larger than the gateway's limit of ", limit, " bytes")));
    };
    if (parser_.is_done()) return std::string_view();
    RETURN_IF_ERROR(check(parser_.content_length().value_or(0)));
    if (std::exchange(awaits_continue_, false)) {
      RETURN_IF_ERROR(Write({"HTTP/1.1 100 Continue\r\n\r\n"}));
    }
    piece_.resize(kPieceBytes);
    auto& body = parser_.get().body();
    body.data = piece_.data();
    body.size = piece_.size();
    const Clock::time_point deadline = Clock::now() + limits_.idle_time;
    while (body.size > 0 && !parser_.is_done()) RETURN_IF_ERROR(Parse(deadline).status());
    const size_t size = piece_.size() - body.size;
    RETURN_IF_ERROR(check(body_bytes_ += size));
    return std::string_view(piece_.data(), size);
  }

  void AddHeader(const std::string& name, const std::string& value) override {
    response_.insert(name, value);
  }

  absl::Status Respond(int code, std::string_view type, std::string_view body) override {
    response_.set(http::field::content_length, std::to_string(body.size()));
    RETURN_IF_ERROR(Write({Head(code, type), request_.method == "HEAD" ? "" : body}));
    finished_ = true;
    return absl::OkStatus();
  }

  absl::Status Begin(std::string_view type) override {
    // HTTP/1.0 has no chunks, so there only a reset tells a failure from the end.
    if (is_old_) {
      socket_.SetResetOnClose(true);
    } else {
      response_.set(http::field::transfer_encoding, "chunked");
    }
    return Write({Head(200, type)});
  }

  absl::Status Send(std::string_view bytes) override {
    if (is_old_ || bytes.empty()) return Write({bytes});
    return Write({absl::StrCat(absl::Hex(bytes.size()), "\r\n"), bytes, "\r\n"});
  }

  absl::Status Finish(const Headers& trailers) override {
    std::string last = "0\r\n";
    for (const auto& [name, value] : trailers) {
      if (takes_trailers()) absl::StrAppend(&last, name, ": ", value, "\r\n");
    }
    RETURN_IF_ERROR(Write({is_old_ ? "" : last + "\r\n"}));
    if (is_old_) socket_.SetResetOnClose(false);
    finished_ = true;
    return absl::OkStatus();
  }

  bool has_begun() const override { return begun_; }

  bool takes_trailers() const override {
    return !is_old_ && absl::StrContains(absl::AsciiStrToLower(request_.Header("te")), "trailers");
  }

 private:
  // Moves the parser on, and returns the bytes that it took.
  absl::StatusOr<size_t> Parse(Clock::time_point deadline) {
    boost::system::error_code error = http::error::need_more;
    const std::string_view rest = std::string_view(input_).substr(parsed_);
    const size_t used =
        rest.empty() ? 0 : parser_.put(boost::asio::buffer(rest.data(), rest.size()), error);
    parsed_ += used;
    if (parser_.is_done() || error == http::error::need_more)
      input_.erase(0, std::exchange(parsed_, 0));
    if (error == http::error::need_more) {
      RETURN_IF_ERROR(Receive(deadline));
    } else if (error == http::error::header_limit) {
      return HeadTooLong();
    } else if (error && error != http::error::need_buffer) {
      return Malformed(error.message());
    }
    return used;
  }

  absl::Status Receive(Clock::time_point deadline) {
    // Only a header or a chunk's line stays unparsed.
    if (input_.size() > kMostHeaderBytes) return HeadTooLong();
    std::array<char, kPieceBytes> bytes;
    const absl::StatusOr<size_t> count = Clock::now() < deadline
                                             ? socket_.Read(bytes.data(), bytes.size(), deadline)
                                             : absl::DeadlineExceededError("");
    if (absl::IsDeadlineExceeded(count.status())) {
      return WithHttpCode(408, absl::DeadlineExceededError("the request came too slowly"));
    }
    if (count.value_or(0) == 0) return absl::InvalidArgumentError("the request was cut short");
    input_.append(bytes.data(), *count);
    return absl::OkStatus();
  }

  std::string Head(int code, std::string_view type) {
    begun_ = true;
    // What is left of a body would be taken for the next request.
    keeps_alive_ = keeps_alive_ && parser_.is_done();
    response_.result(code);
    if (!type.empty()) response_.set(http::field::content_type, std::string(type));
    if (!keeps_alive_) response_.set(http::field::connection, "close");
    std::ostringstream text;
    text << response_;
    return text.str();
  }

  absl::Status Write(std::initializer_list<std::string_view> pieces) {
    if (lost_) return absl::CancelledError("the connection is lost");
    absl::Status status = socket_.Write(pieces, limits_.stall_time);
    lost_ = !status.ok();
    // Otherwise the kernel would go on holding the bytes for a client that does not read.
    if (lost_) socket_.SetResetOnClose(true);
    return status;
  }

  const Socket& socket_;
  const HttpLimits& limits_;
  std::string& input_;
  size_t parsed_ = 0;  // of the input
  http::request_parser<http::buffer_body> parser_;
  Request request_;
  std::string piece_;
  uint64_t body_bytes_ = 0;
  http::response_header<> response_;
  bool is_old_ = false;  // HTTP/1.0
  bool awaits_continue_ = false;
  bool keeps_alive_ = false;
  bool begun_ = false;
  bool finished_ = false;
  bool lost_ = false;
};

}  // namespace

absl::Status WithHttpCode(int code, absl::Status status) {
  status.SetPayload(kCodeKey, absl::Cord(absl::StrCat(code)));
  return status;
}

int HttpCodeOr(const absl::Status& status, int otherwise) {
  const auto text = status.GetPayload(kCodeKey);
  int code = 0;
  return text.has_value() && absl::SimpleAtoi(std::string(*text), &code) ? code : otherwise;
}

void ServeHttp(const Socket& socket, const HttpLimits& limits, const Handler& handler) {
  std::string input;
  while (true) {
    const Clock::time_point deadline = Clock::now() + limits.idle_time;
    if (input.empty() && !socket.AwaitInput(deadline)) return;
    BeastExchange exchange(socket, limits, input);
    const absl::Status head = exchange.ReadHead(deadline);
    if (!exchange.has_input()) return;
    handler(exchange, head);
    if (!exchange.Conclude()) return;
  }
}

void RefuseHttp(const Socket& socket, const std::function<void(Exchange&)>& respond) {
  const HttpLimits impatient = {};
  std::string input;
  BeastExchange exchange(socket, impatient, input);
  respond(exchange);
}

}  // namespace modelstream::gateway
