#include "readback/content/draw_runner.h"

#include "checked_draw.h"
#include "readback/gpu/context.h"
#include "readback/pixel/profiles.h"

namespace readback::content {

DrawRunner::DrawRunner() : resources_(std::make_unique<ResourceStore>()) {}
DrawRunner::DrawRunner(DrawRunner&&) noexcept = default;
DrawRunner& DrawRunner::operator=(DrawRunner&&) noexcept = default;
DrawRunner::~DrawRunner() = default;

Result<> DrawRunner::update(const frame::ResourceUpdate& update, const Files& files) {
  Warnings added;
  RB_TRY(resources_->update(update, files, added));
  warnings_.include(added);
  return {};
}

Result<> DrawRunner::draw(gpu::Framebuffer& target, const frame::DrawList& list) {
  if (list.draws.size() > kMaxDraws) {
    return fail(ErrorCode::OverLimit, "a list may have {} draws, not {}; send several lists",
                kMaxDraws, list.draws.size());
  }
  RB_TRY(checkComplete(target.layout()));
  if (list.clear) RB_TRY(within("clear", checkClear(*list.clear, target.layout())));
  std::vector<CheckedDraw> checked;
  checked.reserve(list.draws.size());
  for (const frame::Draw& draw : list.draws) {
    checked.push_back(RB_TRY(within(fmt::format("draw {}", checked.size()),
                                    checkDraw(draw, target.layout(), *resources_))));
  }
  for (const CheckedDraw& each : checked) {
    for (const std::string& name : each.program->unsetUniforms(each.inputs)) {
      warnings_.add(
          "program {:?}: a draw does not set the uniform {:?}, so it is 0; give it a value",
          each.draw->program, name);
    }
  }
  if (list.clear) target.clear(*list.clear);
  submit(checked, target);
  return gpu::checkGlError("drawing");
}

}  // namespace readback::content
