modelstream_layer(encode
  SOURCES bound.cc closure.cc diagram.cc domains.cc encode.cc relations.cc supports.cc table.cc
          writer.cc
  USES modelstream_theory)
