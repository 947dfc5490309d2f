#include <grpcpp/grpcpp.h>

#include <array>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <random>
#include <vector>

#include "modelstream/v1/service.grpc.pb.h"
#include "tests/bench/probe/probe.h"

namespace modelstream::probe {
namespace {

using Stub = v1::EnumerationService::Stub;

// After so many choices, the customer starts again.
constexpr int kClicks = 8;

template <typename Request, typename Response>
Response Timed(Stub& stub,
               grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
               const Request& request, std::vector<double>& seconds) {
  const Clock::time_point start = Clock::now();
  grpc::ClientContext context;
  Response response;
  Require((stub.*method)(&context, request, &response));
  seconds.push_back(SecondsSince(start));
  return response;
}

// A variable that may still have either value, or 0.
int32_t OpenVariable(const v1::CountByVariableResponse& counts, std::mt19937& random) {
  std::vector<int32_t> open;
  for (const v1::VariableCount& each : counts.counts()) {
    if (each.count() != "0" && each.count() != counts.total()) open.push_back(each.number());
  }
  return open.empty() ? 0 : open[random() % open.size()];
}

}  // namespace

void MeasureClicks(const std::string& address, const std::string& path, int rounds) {
  Stub stub(Dial(address));
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  v1::CreateSessionRequest create;
  create.mutable_document()->set_filename(path);
  create.mutable_document()->mutable_data()->assign(std::istreambuf_iterator<char>(file), {});
  std::vector<double> warming;
  v1::CountModelsRequest whole;
  whole.set_session(Timed(stub, &Stub::CreateSession, create, warming).name());
  Timed(stub, &Stub::CountModels, whole, warming);

  v1::CountModelsRequest count = whole;
  v1::CountByVariableRequest by_variable;
  by_variable.set_session(whole.session());
  const v1::CountByVariableResponse at_first =
      Timed(stub, &Stub::CountByVariable, by_variable, warming);
  v1::CountByVariableRequest by_weight = by_variable;
  by_weight.set_weighted(true);
  std::mt19937 random(rounds);
  for (const v1::VariableCount& each : at_first.counts()) {
    v1::LiteralProbability& weight = *by_weight.mutable_probabilities()->add_literals();
    weight.mutable_literal()->set_number(each.number());
    weight.set_probability(static_cast<double>(1 + random() % 99) / 100);
  }

  std::array<std::vector<double>, 4> seconds;
  v1::CountByVariableResponse last = at_first;
  for (int round = 0; round < rounds; ++round) {
    int32_t chosen = round % kClicks == 0 ? 0 : OpenVariable(last, random);
    if (chosen == 0) {
      count.clear_query();
      chosen = OpenVariable(at_first, random);
    }
    if (chosen == 0) throw std::runtime_error("the theory leaves nothing to choose");
    count.mutable_query()->add_assumptions()->set_number(random() % 2 == 0 ? chosen : -chosen);
    *by_variable.mutable_query() = *by_weight.mutable_query() = count.query();
    Timed(stub, &Stub::CountModels, whole, seconds[0]);
    const v1::CountModelsResponse rows = Timed(stub, &Stub::CountModels, count, seconds[1]);
    last = Timed(stub, &Stub::CountByVariable, by_variable, seconds[2]);
    Timed(stub, &Stub::CountByVariable, by_weight, seconds[3]);
    if (rows.count() != last.total())
      throw std::runtime_error("two counts of the same rows differ");
  }
  std::printf("{\"plain\": %.7f, \"count\": %.7f, \"by_variable\": %.7f, \"by_weight\": %.7f}\n",
              Median(seconds[0]), Median(seconds[1]), Median(seconds[2]), Median(seconds[3]));
}

}  // namespace modelstream::probe
