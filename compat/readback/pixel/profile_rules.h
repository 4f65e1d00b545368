#pragma once

#include "../../../src/pixel/rules/profile_rules.h"
