#pragma once

#include "../../../src/pixel/rules/destination.h"
