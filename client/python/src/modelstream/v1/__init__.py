"""The messages and stubs of the gRPC API, under the names that protoc gives them."""
