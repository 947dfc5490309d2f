modelstream_layer(explain
  SOURCES breaches.cc causes.cc costs.cc distance.cc explain.cc horn_cover.cc measures.cc renaming.cc
          statements.cc streams.cc trace.cc wording.cc
  USES modelstream_sessions)
