// The measurements that Python is too slow to take. Each prints one line of JSON, and throws
// std::runtime_error if it cannot.

#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/support/status.h>

#include <chrono>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace modelstream::probe {

using Clock = std::chrono::steady_clock;

inline double SecondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

inline void Require(const grpc::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.error_message());
}

// Each has a connection of its own.
std::shared_ptr<grpc::Channel> Dial(const std::string& address);

double Median(std::vector<double> values);

// The bytes a second of a gRPC stream that nobody computes, serialises or parses, between two
// processes over a Unix socket.
void MeasureBareStream(double seconds);

// Median times of a health call, and of listing `theory` in a session that has answered nothing.
void MeasureLatency(const std::string& address, const std::string& theory, int rounds);

// Median times of a plain count of the theory in this file, and of the counts that follow each of a
// customer's random choices. The first count is not among them.
void MeasureClicks(const std::string& address, const std::string& path, int rounds);

struct Crowd {
  int streams;  // or as many as the caller's quota allows
  int active;
  size_t read_bytes;  // of each stream, before the next is opened
  std::string token;
};

// Opens streams of `theory`, says how many, and reads only the active ones until its input closes.
void HoldStreams(const std::string& address, const std::string& theory, const Crowd& crowd);

}  // namespace modelstream::probe
