#include <grpcpp/create_channel_posix.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/server_posix.h>
#include <malloc.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>

#include "tests/bench/probe/probe.h"

namespace modelstream::probe {
namespace {

// As between the command and its private server.
constexpr size_t kMessageBytes = 768 << 10;
constexpr int kSendBufferBytes = 1 << 20;
constexpr int kWindowBytes = 4 << 20;
constexpr int kFrameBytes = 1 << 20;

class Repeater final : public grpc::ServerGenericBidiReactor {
 public:
  Repeater() { StartWrite(&message_); }

  void OnWriteDone(bool ok) override { ok ? StartWrite(&message_) : Finish(grpc::Status::OK); }
  void OnDone() override { delete this; }

 private:
  const grpc::Slice bytes_{std::string(kMessageBytes, 'x')};
  const grpc::ByteBuffer message_{&bytes_, 1};
};

class RepeatingService final : public grpc::CallbackGenericService {
  grpc::ServerGenericBidiReactor* CreateReactor(
      grpc::GenericCallbackServerContext* /*context*/) override {
    return new Repeater;
  }
};

[[noreturn]] void ServeForEver(int fd) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  RepeatingService service;
  const auto server =
      grpc::ServerBuilder().RegisterCallbackGenericService(&service).BuildAndStart();
  grpc::AddInsecureChannelFromFd(server.get(), fd);
  while (true) pause();
}

}  // namespace

void MeasureBareStream(double seconds) {
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends.data()) != 0) {
    throw std::runtime_error("cannot make a socket pair");
  }
  setsockopt(ends[1], SOL_SOCKET, SO_SNDBUF, &kSendBufferBytes, sizeof kSendBufferBytes);
  if (fork() == 0) ServeForEver(ends[1]);
  close(ends[1]);

  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, kWindowBytes);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_FRAME_SIZE, kFrameBytes);
  grpc::GenericStub stub(grpc::CreateCustomInsecureChannelFromFd("bare", ends[0], arguments));
  grpc::ClientContext context;
  grpc::CompletionQueue queue;
  const auto call = stub.PrepareCall(&context, "/bare/Stream", &queue);
  const auto await = [&] {
    void* tag = nullptr;
    bool ok = false;
    if (!queue.Next(&tag, &ok) || !ok) throw std::runtime_error("the bare stream broke");
  };
  const auto read_for = [&](double length) {
    const Clock::time_point start = Clock::now();
    double bytes = 0;
    while (SecondsSince(start) < length) {
      grpc::ByteBuffer message;
      call->Read(&message, &queue);
      await();
      bytes += static_cast<double>(message.Length());
    }
    return bytes / SecondsSince(start);
  };
  call->StartCall(&queue);
  await();
  read_for(seconds / 4);  // while the buffers grow
  std::printf("{\"bytes_per_second\": %.0f}\n", read_for(seconds));
  context.TryCancel();
}

}  // namespace modelstream::probe
