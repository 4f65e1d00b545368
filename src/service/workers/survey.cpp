// How the pool chooses its devices. Each is tried in a worker of its own, so a driver that crashes
// costs only that device.

#include <algorithm>
#include <future>

#include "readback/service/workers/pool.h"

namespace readback::service {
namespace {

/// Different kinds of GPU, and different versions of one driver, draw different pixels.
bool areAlike(const frame::DeviceInfo& a, const frame::DeviceInfo& b) {
  return a.renderer == b.renderer && a.version == b.version;
}

void markAs(Survey& survey, const std::string& index, std::string renderer, std::string leftOut) {
  const auto listed = std::ranges::find(survey.devices, index, &frame::ListedDevice::index);
  if (listed == survey.devices.end()) return;
  listed->renderer = std::move(renderer);
  listed->leftOut = std::move(leftOut);
}

}  // namespace

Result<frame::Driver> WorkerPool::tryDevice(const std::string& device, bool sandbox) {
  const auto outcome = std::make_shared<std::promise<Result<frame::Driver>>>();
  loop_.post([=, this] {
    Spares& spares = spares_.front();
    auto worker = spawn(spares.account, device, sandbox,
                        [=, this, &spares](const Result<frame::Driver>& driver) {
                          if (driver) devices_.push_back({*driver, {spares.workers.back()}});
                          outcome->set_value(driver);
                        });
    worker ? spares.workers.push_back(std::move(*worker))
           : outcome->set_value(Failure(worker.error()));
  });
  return outcome->get_future().get();
}

void WorkerPool::dropLastDevice() {
  loop_.post([this] {
    if (const auto worker = devices_.back().workers.front().lock()) worker->end({});
    devices_.pop_back();
  });
}

// NVIDIA's driver runs the set-uid program nvidia-modprobe if its device nodes are missing, as they
// are after booting without a display. The sandbox forbids that. So where a GPU is missed, one
// worker starts outside it, and is ended before any client's data can reach it.
Result<frame::Driver> WorkerPool::tryFirstDevice(const std::string& device) {
  const auto onGpu = [](const Result<frame::Driver>& tried) {
    return tried && !tried->device.software;
  };
  Result<frame::Driver> inside = tryDevice(device, settings_.sandbox);
  if (!settings_.sandbox || (inside && !inside->choice.missesGpu)) return inside;
  const Result<frame::Driver> outside = tryDevice(device, false);
  if (outside) dropLastDevice();
  if (!outside || (inside && !onGpu(outside))) return inside;

  if (inside) dropLastDevice();
  inside = tryDevice(device, true);
  if (onGpu(inside) || (inside && !onGpu(outside))) return inside;
  const std::string obstacle = fmt::format(
      "{} starts only outside the workers' sandbox; use --sandbox off (READBACK_SANDBOX=off), and "
      "report this with the output of 'readback doctor --check'",
      outside->device.renderer);
  if (!inside) return fail(ErrorCode::Unavailable, "{}", obstacle);
  inside->choice.obstacle = obstacle;
  return inside;
}

Result<Survey> WorkerPool::start() {
  const std::vector<std::string>& chosen = settings_.devices;
  const frame::Driver first = RB_TRY(tryFirstDevice(chosen.empty() ? "" : chosen.front()));
  Survey survey{.drivers = {first}, .devices = first.choice.devices};
  if (chosen.empty() && !first.choice.obstacle.empty()) {
    survey.warnings.push_back(fmt::format(
        "frames are drawn in software, because {}; or choose software, with the server's --device "
        "software (READBACK_DEVICE=software)",
        first.choice.obstacle));
  }

  // Devices that the operator has chosen must all work. Of the others, only like ones are used.
  for (std::size_t i = 1; i < chosen.size(); ++i) {
    const frame::Driver driver = RB_TRY(tryDevice(chosen[i], settings_.sandbox));
    survey.drivers.push_back(driver);
    markAs(survey, driver.choice.index, driver.device.renderer, "");
    if (areAlike(driver.device, first.device) || !survey.warnings.empty()) continue;
    survey.warnings.push_back(fmt::format(
        "the server draws on both {} and {}, so one job's frames can differ; give --device only "
        "devices of one kind",
        first.device.renderer, driver.device.renderer));
  }
  for (const std::string& index : first.gpus) {
    const Result<frame::Driver> driver = tryDevice(index, settings_.sandbox);
    if (!driver) {
      markAs(survey, index, "", driver.error().message);
    } else if (areAlike(driver->device, first.device)) {
      survey.drivers.push_back(*driver);
      markAs(survey, index, driver->device.renderer, "");
    } else {
      dropLastDevice();
      markAs(survey, index, driver->device.renderer,
             driver->device.software ? "it draws in software"
                                     : "it is unlike the first, so its frames would differ");
    }
  }
  loop_.post([this] { refillSoon(); });
  return survey;
}

}  // namespace readback::service
