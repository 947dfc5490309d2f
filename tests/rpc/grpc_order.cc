// Tells ThreadSanitizer the order that gRPC promises, as it cannot see into Debian's build of it.
//
// The start of a batch happens before its tag comes out of a completion queue. The linker's --wrap
// sends gRPC's own calls through here.

#include <grpc/grpc.h>
#include <grpcpp/support/server_callback.h>
#include <sanitizer/tsan_interface.h>

#include <thread>

// The linker and the sanitizer chose these names.
#ifdef __clang__
#pragma clang diagnostic ignored "-Wreserved-identifier"
#endif

extern "C" {

// gRPC's threads call memcpy and free too, in an order that only they know.
const char* __tsan_default_options() { return "ignore_interceptors_accesses=1"; }

// Objects that pass between those threads alone: a call's record, and the bytes of a sent message.
const char* __tsan_default_suppressions() {
  return "race:CallbackCallTag::ContinueRunAfterInterception()::{lambda\n"
         "race:grpc_core::NewSliceRefcount::Destroy\n";
}

decltype(grpc_call_start_batch) __real_grpc_call_start_batch;
grpc_call_error __wrap_grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t size,
                                             void* tag, void* reserved) {
  __tsan_release(tag);
  return __real_grpc_call_start_batch(call, ops, size, tag, reserved);
}

decltype(grpc_completion_queue_next) __real_grpc_completion_queue_next;
grpc_event __wrap_grpc_completion_queue_next(grpc_completion_queue* queue, gpr_timespec deadline,
                                             void* reserved) {
  const grpc_event event = __real_grpc_completion_queue_next(queue, deadline, reserved);
  if (event.type == GRPC_OP_COMPLETE) __tsan_acquire(event.tag);
  return event;
}

}  // extern "C"

// The library's own two functions hand these reactions to its executor, out of the sanitizer's
// sight. With these defined, the linker leaves them out.
namespace grpc::internal {

void ServerCallbackCall::ScheduleOnDone(bool in_place) {
  __tsan_acquire(&callbacks_outstanding_);
  if (in_place) return CallOnDone();
  std::thread(&ServerCallbackCall::CallOnDone, this).detach();
}

void ServerCallbackCall::CallOnCancel(ServerReactor* reactor) {
  __tsan_acquire(&on_cancel_conditions_remaining_);
  Ref();
  std::thread([this, reactor] {
    reactor->OnCancel();
    MaybeDone();
  }).detach();
}

}  // namespace grpc::internal
