// The gateway's description in OpenAPI 3.0, from the command line's options and the API's messages.

#pragma once

#include <string>

namespace modelstream::gateway {

std::string OpenApi();

}  // namespace modelstream::gateway
