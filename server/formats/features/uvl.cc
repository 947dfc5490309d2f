#include "server/formats/features/uvl.h"

#include <utility>
#include <vector>

#include "server/formats/features/translate.h"
#include "server/formats/features/uvl_file.h"
#include "server/formats/features/uvl_imports.h"
#include "server/formats/features/uvl_tokens.h"
#include "server/theory/status_macros.h"

namespace modelstream {

bool LooksLikeUvl(std::string_view text) {
  features::UvlTokens tokens(text);
  if (tokens.Consume("namespace")) return tokens.Peek().is_name();
  return (tokens.Consume("features") || tokens.Consume("imports") || tokens.Consume("include")) &&
         tokens.Consume("\n") && tokens.Peek().is_name() && !tokens.indentation().empty();
}

absl::StatusOr<Theory> ReadUvl(std::span<Source> sources, const ReadLimits& limits) {
  NetworkBuilder builder(sources[0], limits);
  std::vector<features::UvlFile> files;
  files.reserve(sources.size());
  features::UvlWarnings warnings;
  for (Source& source : sources) {
    ASSIGN_OR_RETURN(features::UvlFile file, features::ParseUvlFile(source, builder, warnings));
    files.push_back(std::move(file));
  }
  ASSIGN_OR_RETURN(features::Model model, features::Compose(std::move(files), builder));
  return features::Translate(std::move(model), std::move(builder));
}

}  // namespace modelstream
