find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(pugixml CONFIG REQUIRED)
find_package(ZLIB REQUIRED)
find_library(ZSTD_LIBRARY zstd REQUIRED)

modelstream_layer(formats
  SOURCES annotations.cc clause_file.cc compression.cc detect.cc dimacs.cc hypergraph.cc
          decimal.cc declared_size.cc decoders.cc opb.cc opb_tokens.cc opb_variables.cc
          weight_layouts.cc weight_lines.cc weight_rows.cc
          wcsp/arithmetic.cc wcsp/cheapest.cc wcsp/counting.cc wcsp/function.cc wcsp/grammar.cc
          wcsp/instance.cc wcsp/keywords.cc wcsp/regular.cc wcsp/tables.cc wcsp/words.cc
          name_comments.cc network_builder.cc numbers.cc read.cc scanner.cc source.cc
          spreadsheet.cc text.cc wcnf.cc weight_cells.cc weights.cc
          language/declarations.cc language/functions.cc language/language.cc language/messages.cc
          language/parser.cc language/recognize.cc language/terms.cc language/tokens.cc
          language/vocabulary.cc
  USES modelstream_encode absl::str_format pugixml::pugixml
       BZip2::BZip2 LibLZMA::LibLZMA ZLIB::ZLIB ${ZSTD_LIBRARY})
target_sources(modelstream_formats PRIVATE
  globals/circuit.cc globals/counting.cc globals/globals.cc globals/indexing.cc globals/ordering.cc
  globals/scheduling.cc xcsp3/condition.cc xcsp3/constraints.cc xcsp3/declarations.cc
  xcsp3/extension.cc xcsp3/instance.cc xcsp3/matrix.cc xcsp3/objectives.cc xcsp3/parts.cc
  xcsp3/runs.cc xcsp3/stars.cc xcsp3/terms.cc xcsp3/tokens.cc xcsp3/translate.cc xcsp3/tuples.cc
  xcsp3/variables.cc xml.cc xcsp3/kinds/comparisons.cc xcsp3/kinds/connections.cc
  xcsp3/kinds/kinds.cc xcsp3/kinds/logic.cc xcsp3/kinds/packing.cc xcsp3/kinds/sequences.cc
  xcsp3/kinds/sums.cc xcsp3/version1/all_different.cc xcsp3/version1/function.cc
  xcsp3/version1/intension.cc xcsp3/version1/reading.cc xml_encoding.cc)
target_sources(modelstream_formats PRIVATE
  openpsa/basic_events.cc openpsa/calculator.cc openpsa/common_cause.cc openpsa/declarations.cc
  openpsa/document.cc openpsa/evaluator.cc openpsa/failure_laws.cc openpsa/formulas.cc
  openpsa/functions.cc openpsa/includes.cc openpsa/model.cc openpsa/openpsa.cc)
target_sources(modelstream_formats PRIVATE
  features/attributes.cc features/conditions.cc features/domains.cc features/featureide.cc
  features/fractions.cc features/model.cc features/translate.cc features/tree.cc features/uvl.cc
  features/uvl_file.cc features/uvl_imports.cc features/uvl_outline.cc features/uvl_rule.cc
  features/uvl_tokens.cc)
