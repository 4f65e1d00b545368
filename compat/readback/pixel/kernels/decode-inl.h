// Highway includes this once for each instruction set, so it has no guard.

#include "../../../../src/pixel/kernels/decode-inl.h"
