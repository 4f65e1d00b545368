#pragma once

#include "readback/readback.h"

/// Each example defines this; main.cpp connects and calls it.
readback::Result<> example(const readback::client::Client& client);
