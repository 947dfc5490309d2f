find_package(LibArchive REQUIRED)
find_package(pugixml CONFIG REQUIRED)
find_package(ZLIB REQUIRED)

modelstream_layer(formats
  SOURCES annotations.cc clause_file.cc compression.cc detect.cc dimacs.cc hypergraph.cc
          name_comments.cc network_builder.cc numbers.cc read.cc scanner.cc source.cc
          spreadsheet.cc text.cc wcnf.cc wcsp.cc weight_cells.cc weights.cc
          xcsp3/all_different.cc xcsp3/constraints.cc xcsp3/declarations.cc xcsp3/expression.cc
          xcsp3/extension.cc xcsp3/instance.cc xcsp3/intension.cc xcsp3/terms.cc xcsp3/tokens.cc
          xcsp3/tuples.cc xcsp3/variables.cc xcsp3/xml.cc
  USES modelstream_encode absl::str_format LibArchive::LibArchive pugixml::pugixml ZLIB::ZLIB)
