#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/support/channel_arguments.h>

#include <memory>
#include <string>

#include "readback/base/result.h"
#include "readback/client/credentials.h"

// Internal to the library.

namespace readback::client {

/// Makes channels whose every call carries the credentials.
class Dialer {
 public:
  static Result<Dialer> load(const Credentials& credentials);

  std::shared_ptr<grpc::Channel> dial(const std::string& address,
                                      const grpc::ChannelArguments& arguments) const;

 private:
  std::shared_ptr<grpc::ChannelCredentials> transport_ = grpc::InsecureChannelCredentials();
  std::string token_;
};

}  // namespace readback::client
