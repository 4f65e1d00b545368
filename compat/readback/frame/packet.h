#pragma once

#include "readback/frame/descriptor.h"
#include "readback/frame/packet_socket.h"
