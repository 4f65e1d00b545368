#pragma once

#include "readback/net/credentials.h"

namespace readback::proto {

using net::checkToken;
using net::Identity;
using net::parseTokens;
using net::readCertificates;
using net::readIdentity;
using net::readTokens;
using net::Role;
using net::Token;

}  // namespace readback::proto
