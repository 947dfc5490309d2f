// Prints the costs of the three cheapest rows of the theory on standard input.

#include <modelstream/client.h>
#include <unistd.h>

#include <iostream>

namespace {

using modelstream::client::Client;
using modelstream::client::RowStream;

absl::Status PrintCheapest() {
  const auto client = Client::StartPrivateServer();
  if (!client.ok()) return client.status();
  const auto session = (*client)->Load(STDIN_FILENO);
  if (!session.ok()) return session.status();

  modelstream::v1::EnumerateByWeightRequest request;
  request.set_session(session->name());
  request.mutable_options()->set_limit(3);
  RowStream stream = (*client)->EnumerateByWeight(request);
  while (true) {
    const auto event = stream.Next();
    if (!event.ok() || *event == RowStream::Event::kSummary) return event.status();
    if (*event != RowStream::Event::kBatch) continue;
    for (const int64_t cost : stream.batch().packed_costs()) std::cout << cost << '\n';
  }
}

}  // namespace

int main() {
  const absl::Status status = PrintCheapest();
  if (!status.ok()) std::cerr << status << '\n';
  return status.ok() ? 0 : 1;
}
