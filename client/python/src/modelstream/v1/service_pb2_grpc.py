"""The stub that gRPC's plugin would generate, but not tied to one release of grpcio."""

from typing import TYPE_CHECKING, Any

import grpc
from google.protobuf import descriptor_pb2, symbol_database

from modelstream.v1 import service_pb2


class EnumerationServiceStub:
    """Has a callable for each method of modelstream.v1.EnumerationService."""

    def __init__(self, channel: grpc.Channel) -> None:
        file = descriptor_pb2.FileDescriptorProto.FromString(service_pb2.DESCRIPTOR.serialized_pb)
        (service,) = file.service
        classes = symbol_database.Default()
        for method in service.method:
            shape = "_".join("stream" if streams else "unary"
                             for streams in (method.client_streaming, method.server_streaming))
            setattr(self, method.name, getattr(channel, shape)(
                f"/{file.package}.{service.name}/{method.name}",
                request_serializer=classes.GetSymbol(method.input_type[1:]).SerializeToString,
                response_deserializer=classes.GetSymbol(method.output_type[1:]).FromString))

    if TYPE_CHECKING:
        def __getattr__(self, method: str) -> Any: ...
