// The part of the OpenAPI description that no declaration gives.

#pragma once

namespace modelstream::gateway {

inline constexpr char kOpenApiFrame[] = R"json({
"openapi": "3.0.3",
"info": {
  "title": "modelstream",
  "description": "Load a logical theory as a session, then stream or count its models. Each query is a command of the command line, and takes that command's options."
},
"security": [{}, {"token": []}],
"paths": {
  "/healthz": {"get": {
    "operationId": "health", "summary": "Check that the gateway's server is serving",
    "responses": {"200": {"description": "It is."}, "default": {"$ref": "#/components/responses/Error"}}}},
  "/v1/sessions": {
    "get": {
      "operationId": "sessions", "summary": "List the sessions",
      "responses": {
        "200": {"description": "All of them.", "content": {"application/json": {
          "schema": {"$ref": "#/components/schemas/ListSessionsResponse"}}}},
        "default": {"$ref": "#/components/responses/Error"}}},
    "post": {
      "operationId": "load", "summary": "Make a session of a file, which may be compressed",
      "parameters": [{"name": "filename", "in": "query", "schema": {"type": "string"},
                      "description": "For messages, and as a hint at the format"}],
      "requestBody": {"required": true, "content": {
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": {
          "description": "The files of a fault tree or a UVL model, the main one first",
          "type": "array", "items": {"type": "string", "format": "binary"}}}}}}},
      "responses": {"200": {"$ref": "#/components/responses/Session"},
                    "default": {"$ref": "#/components/responses/Error"}}}},
  "/v1/sessions/{id}": {
    "parameters": [{"$ref": "#/components/parameters/id"}],
    "get": {
      "operationId": "session", "summary": "Describe a session",
      "parameters": [{"name": "features", "in": "query", "schema": {"type": "boolean"},
                      "description": "Include a feature model's tree"}],
      "responses": {"200": {"$ref": "#/components/responses/Session"},
                    "default": {"$ref": "#/components/responses/Error"}}},
    "delete": {
      "operationId": "drop", "summary": "Delete a session",
      "responses": {"200": {"description": "It is deleted."},
                    "default": {"$ref": "#/components/responses/Error"}}}}
},
"components": {
  "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
  "parameters": {"id": {"name": "id", "in": "path", "required": true, "schema": {"type": "string"},
                        "description": "What follows sessions/ in the session's name"}},
  "responses": {
    "Error": {"description": "The request failed.", "content": {"application/json": {
      "schema": {"$ref": "#/components/schemas/Error"}}}},
    "Session": {"description": "The session.", "content": {"application/json": {
      "schema": {"$ref": "#/components/schemas/Session"}}}},
    "Analysis": {"description": "The session, with what was asked about it.", "content": {
      "application/json": {"schema": {"$ref": "#/components/schemas/Session"}},
      "text/plain": {"schema": {"type": "string"}}}},
    "Stream": {
      "description": "The rows, as they are found. JSON lines end with {\"summary\": ...}, which holds the cursor. A failure after the first byte breaks the transfer.",
      "headers": {
        "Modelstream-Engine": {"schema": {"type": "string"}},
        "Modelstream-Guarantee": {"schema": {
          "type": "string", "enum": ["polynomial", "parameterized", "after-compilation", "none"]}}},
      "content": {
        "application/x-ndjson": {"schema": {"type": "string"}},
        "text/csv": {"schema": {"type": "string"}},
        "text/plain": {"schema": {"type": "string"}},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}},
    "Count": {"description": "One number; with by-variable or importance, a line for each variable.", "content": {
      "application/json": {"schema": {"type": "object", "properties": {
        "count": {"type": "string", "description": "All its digits; with weighted, a decimal number"},
        "reached": {"type": "boolean", "description": "With at-least, in place of the count"},
        "warnings": {"type": "array", "items": {"type": "string"}}}}},
      "application/x-ndjson": {"schema": {"type": "string"}},
      "text/csv": {"schema": {"type": "string"}},
      "text/plain": {"schema": {"type": "string"}}}},
    "Cursors": {"description": "A cursor for each part.", "content": {"application/json": {
      "schema": {"type": "object", "properties": {"cursors": {"type": "array", "items": {"type": "string"}}}}}}},
    "Assignment": {
      "description": "What the command prints. For find without a model, that is nothing.",
      "headers": {"Modelstream-Satisfiability": {"schema": {
        "type": "string", "enum": ["satisfiable", "unsatisfiable", "unknown"]}}},
      "content": {
        "application/json": {"schema": {"type": "object"}},
        "text/csv": {"schema": {"type": "string"}},
        "text/plain": {"schema": {"type": "string"}}}}},
  "schemas": {"Error": {"type": "object", "properties": {"error": {"type": "object", "properties": {
    "code": {"type": "string", "description": "As gRPC names it, such as INVALID_ARGUMENT"},
    "message": {"type": "string"}}}}}}
}})json";

}  // namespace modelstream::gateway
