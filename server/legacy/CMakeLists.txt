# What Order::kVersion1 needs and no setting of the current code can give. Only the planner uses it.
modelstream_layer(legacy
  SOURCES compiler.cc components.cc condition.cc minimal_circuit.cc sample.cc
  USES modelstream_enumerate)
