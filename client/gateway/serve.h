// The commands gateway and explore, from the first socket to the exit code.

#pragma once

#include "client/cli/interrupts.h"
#include "client/cli/options.h"

namespace modelstream::gateway {

// Prints the address on standard output once it answers, and serves until a signal comes.
int Serve(const cli::Options& options, cli::Interrupts& interrupts);

}  // namespace modelstream::gateway
