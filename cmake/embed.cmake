# A script that writes OUTPUT, the source of client/gateway/page_files.h, from the FILES under ROOT.

set(entries "")
foreach(path IN LISTS FILES)
  file(RELATIVE_PATH name ${ROOT} ${path})
  file(SIZE ${path} size)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
  string(APPEND entries "      {\"${name}\", {\"${bytes}\", ${size}}},\n")
endforeach()
file(WRITE ${OUTPUT} "// Written by cmake/embed.cmake.

#include \"client/gateway/page_files.h\"

namespace modelstream::gateway {

std::vector<PageFile> PageFiles() {
  return {\n${entries}  };
}

}  // namespace modelstream::gateway
")
