#pragma once

#include "../../../src/pixel/transfer/operations.h"
