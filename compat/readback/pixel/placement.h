#pragma once

#include "../../../src/pixel/rules/placement.h"
