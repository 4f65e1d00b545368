#pragma once

// The public API: all that a program needs in order to use a server. docs/reference/library.md
// describes it. Link readback::client.

#include "readback/base/result.h"     // Result, Error, ErrorCode, RB_TRY
#include "readback/client/client.h"   // Client, Surface, PixelStream, PackBuffer, Content
#include "readback/client/resume.h"   // RenewableSurface, ResumingStream
#include "readback/net/runtime.h"     // tuneAllocator
#include "readback/pixel/formats.h"   // bytesPerPixel and other facts about formats
#include "readback/pixel/names.h"     // nameOf, parse
#include "readback/pixel/read.h"      // ReadPlan and readPixels, for pixels in memory
#include "readback/pixel/settings.h"  // applySetting
#include "readback/pixel/unpack.h"    // unpackImage
#include "readback/source/cameras.h"  // loadCameras, transformsOf
