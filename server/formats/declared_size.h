// What a compressed file says of the size of its text, without being decompressed.
//
// That is at most the true size for a sound file from a usual compressor, and 0 if it does not say.
// Of a damaged file it may be anything.

#pragma once

#include <cstdint>
#include <string_view>

namespace modelstream {

uint64_t DeclaredByGzip(std::string_view bytes);
uint64_t DeclaredByBzip2(std::string_view bytes);
uint64_t DeclaredByXz(std::string_view bytes);
uint64_t DeclaredByLzma(std::string_view bytes);
uint64_t DeclaredByZstd(std::string_view bytes);

}  // namespace modelstream
