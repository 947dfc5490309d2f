// UVL with imports. A form feed starts another file, and the files are named a.uvl, b.uvl and so
// on.

#include <utility>
#include <vector>

#include "tests/fuzz/checks.h"

namespace modelstream {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::vector<InputFile> files = {{"", "a.uvl"}};
  for (const char byte : AsString(data, size)) {
    if (byte == '\f' && files.size() < 26) {
      files.push_back({"", static_cast<char>('a' + files.size()) + std::string(".uvl")});
    } else {
      files.back().bytes += byte;
    }
  }
  CheckReading(ReadFiles(std::move(files), {.format = Format::kUvl}, kFuzzLimits));
  return 0;
}

}  // namespace modelstream
