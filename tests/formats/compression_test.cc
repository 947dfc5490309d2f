#include "server/formats/compression.h"

#include <archive.h>
#include <archive_entry.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/formats/reading.h"

namespace modelstream {
namespace {

using namespace std::string_literals;

constexpr size_t kAmple = 1 << 24;

struct Codec {
  const char* name;
  int (*add_filter)(archive*);
  // With fewer bytes than this, a file is not recognised as compressed.
  size_t magic_bytes;
};

class Compression : public ::testing::TestWithParam<Codec> {
 protected:
  static std::string Compress(std::string_view text) {
    std::string bytes(text.size() + 1024, '\0');
    size_t used = 0;
    archive* const writer = archive_write_new();
    archive_entry* const entry = archive_entry_new();
    archive_entry_set_filetype(entry, AE_IFREG);
    EXPECT_EQ(GetParam().add_filter(writer), ARCHIVE_OK);
    archive_write_set_format_raw(writer);
    archive_write_set_bytes_in_last_block(writer, 1);
    archive_write_open_memory(writer, bytes.data(), bytes.size(), &used);
    archive_write_header(writer, entry);
    archive_write_data(writer, text.data(), text.size());
    EXPECT_EQ(archive_write_free(writer), ARCHIVE_OK);
    archive_entry_free(entry);
    return bytes.substr(0, used);
  }

  static std::string Numbers(int count) {
    std::string text;
    for (int i = 0; i < count; ++i) text += std::to_string(i * 7919 % 100'003) + '\n';
    return text;
  }
};

TEST_P(Compression, IsRecognisedByContent) {
  ExpectClean(Compress("p cnf 2 1\n1 2 0\n"), "2: (1 2)");
}

TEST_P(Compression, ReadsEveryMember) {
  const std::string text = Numbers(50'000);
  EXPECT_EQ(Decompress(Compress(text) + Compress("") + Compress("end"), kAmple).value(),
            text + "end");
  EXPECT_EQ(Decompress(Compress(""), kAmple).value(), "");
}

TEST_P(Compression, NeverExpectsMoreThanAFileHolds) {
  const std::string text = std::string(17 << 20, ' ') + Numbers(20'000);
  EXPECT_EQ(Decompress(Compress(text), text.size()).value().size(), text.size());
}

TEST_P(Compression, UndoesOneLayerOnly) {
  const std::string inner = Compress("p cnf 1 0\n");
  EXPECT_EQ(Decompress(Compress(inner), kAmple).value(), inner);
}

TEST_P(Compression, RefusesEveryCut) {
  const std::string first = Compress(Numbers(30));
  const std::string both = first + Compress(Numbers(20));
  for (size_t size = GetParam().magic_bytes; size < both.size(); ++size) {
    if (size == first.size()) continue;
    SCOPED_TRACE(size);
    ExpectError(Decompress(both.substr(0, size), kAmple).status(), "cut short or damaged");
  }
}

TEST_P(Compression, RefusesACutAfterMuchOutput) {
  const std::string bytes = Compress(Numbers(50'000));
  for (const size_t missing : {size_t{1}, size_t{5}, bytes.size() / 3}) {
    ExpectError(Decompress(bytes.substr(0, bytes.size() - missing), kAmple).status(), "cut short");
  }
}

TEST_P(Compression, RefusesTrailingText) {
  ExpectError(Decompress(Compress("1 0\n") + "-1 0\n", kAmple).status(), GetParam().name);
}

TEST_P(Compression, StopsAtTheLimit) {
  const std::string bytes = Compress(std::string(200'000, ' '));
  EXPECT_TRUE(Decompress(bytes, 200'000).ok());
  ExpectError(Decompress(bytes, 199'999).status(), "--max-input-bytes",
              absl::StatusCode::kResourceExhausted);
}

// A damaged byte of a header may be harmless, such as one in gzip's time stamp.
TEST_P(Compression, NeverReturnsDamagedText) {
  if (GetParam().add_filter == archive_write_add_filter_lzma) return;  // it has no checksum
  const std::string text = "p cnf 1 1\n1 0\n";
  // Unlike the zstd program, libarchive writes frames without a checksum.
  const std::string bytes = GetParam().add_filter == archive_write_add_filter_zstd
                                ? "\x28\xb5\x2f\xfd\x04\x58\x71\0\0"s + text + "\x58\xd2\xc5\x46"
                                : Compress(text);
  ASSERT_EQ(Decompress(bytes, kAmple).value(), text);
  for (size_t i = GetParam().magic_bytes; i < bytes.size(); ++i) {
    std::string damaged = bytes;
    damaged[i] ^= 0x10;
    EXPECT_EQ(Decompress(damaged, kAmple).value_or(text), text) << "byte " << i;
  }
}

INSTANTIATE_TEST_SUITE_P(Codecs, Compression,
                         ::testing::Values(Codec{"gzip", archive_write_add_filter_gzip, 2},
                                           Codec{"bzip2", archive_write_add_filter_bzip2, 4},
                                           Codec{"xz", archive_write_add_filter_xz, 5},
                                           Codec{"lzma", archive_write_add_filter_lzma, 3},
                                           Codec{"zstd", archive_write_add_filter_zstd, 4}),
                         [](const auto& test) { return test.param.name; });

TEST(LongWindows, CountOnlyAsFarAsTheTextFillsThem) {
  // As zstd writes a pipe with --long=28 and --long=31, and lzma with a window of 1.5 GB.
  const std::string text = "p cnf 1 1\n1 0\n";
  for (const char window : {'\x90', '\xa8'}) {
    const std::string bytes =
        "\x28\xb5\x2f\xfd\x04"s + window + "\x71\0\0"s + text + "\x58\xd2\xc5\x46";
    EXPECT_EQ(Decompress(bytes, text.size()).value(), text);
    ExpectError(Decompress(bytes, text.size() - 1).status(), "--max-input-bytes",
                absl::StatusCode::kResourceExhausted);
  }
  EXPECT_EQ(
      Decompress(
          "\x5d\x00\x00\x00\x60\xff\xff\xff\xff\xff\xff\xff\xff\x00\x18\x88\x02\x62\xc5\x69\x4b\xff\xff\xfb\xa5\xa0\x00"s,
          4)
          .value(),
      "1 0\n");
}

TEST(PlainText, HasTheSameLimit) {
  EXPECT_EQ(Decompress("1 0\n", 4).value(), "1 0\n");
  ExpectError(Decompress("1 0\n", 3).status(), "--max-input-bytes",
              absl::StatusCode::kResourceExhausted);
}

}  // namespace
}  // namespace modelstream
