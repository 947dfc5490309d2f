"""Turns the descriptors in a generated module into its classes."""

from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool
# In spite of its name, every runtime since 3.20 has it, because all generated code calls it.
from google.protobuf.internal import builder


def define(module: dict[str, Any], descriptors: bytes) -> None:
    (proto,) = descriptor_pb2.FileDescriptorSet.FromString(descriptors).file
    file = descriptor_pool.Default().AddSerializedFile(proto.SerializeToString())
    module["DESCRIPTOR"] = file
    builder.BuildMessageAndEnumDescriptors(file, module)
    builder.BuildTopDescriptorsAndMessages(file, module["__name__"], module)
