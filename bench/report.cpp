#include "report.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <map>
#include <thread>

#include "readback/pixel/read.h"

namespace readback::bench {
namespace {

/// Okabe and Ito's, which colour-blind readers can tell apart. The first is ours.
constexpr std::array kColors{"#0072b2", "#d55e00", "#999999", "#009e73", "#cc79a7", "#e69f00"};

class Chart {
 public:
  explicit Chart(const std::vector<Case>& cases) : rows_(std::ssize(cases)) {
    double least = INFINITY;
    double most = 0;
    for (const Case& each : cases) {
      for (const auto& [who, ms] : timesOf(each)) {
        least = std::min(least, ms);
        most = std::max(most, ms);
        if (std::ranges::count(who_, who) == 0) who_.push_back(who);
      }
    }
    low_ = std::floor(std::log10(least));
    high_ = std::log10(most * 1.3);
    addScale();
    for (std::size_t row = 0; row < cases.size(); ++row) addCase(cases[row], yOf(row));
  }

  std::string svg() const {
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" font-family="sans-serif" )"
        R"(font-size="12" fill="#222"><rect width="100%" height="100%" fill="#fff"/>{}</svg>)"
        "\n",
        kRight + 70, yOf(rows_) + 20, body_);
  }

 private:
  static constexpr double kLeft = 400;
  static constexpr double kRight = 860;

  static std::vector<std::pair<std::string, double>> timesOf(const Case& each) {
    auto times = each.baselines;
    times.insert(times.begin(), {"readback", each.ms});
    return times;
  }

  static double yOf(std::size_t row) { return 48 + 22 * static_cast<double>(row); }
  double xOf(double ms) const {
    return kLeft + (kRight - kLeft) * (std::log10(ms) - low_) / (high_ - low_);
  }

  void text(double x, double y, const char* anchor, const std::string& words) {
    body_ += fmt::format("\n<text x=\"{:.0f}\" y=\"{:.0f}\" text-anchor=\"{}\">{}</text>", x, y + 4,
                         anchor, words);
  }
  void line(double x1, double y1, double x2, double y2) {
    body_ +=
        fmt::format(R"(<path d="M{:.0f} {:.0f}L{:.0f} {:.0f}" stroke="#ddd"/>)", x1, y1, x2, y2);
  }
  void dot(double x, double y, const std::string& who) {
    const auto index = std::ranges::find(who_, who) - who_.begin();
    body_ += fmt::format(R"(<circle cx="{:.0f}" cy="{:.0f}" r="{}" fill="{}"/>)", x, y,
                         index < 2 ? 5 : 3, kColors[index % kColors.size()]);
  }

  void addScale() {
    for (int step = 0; low_ + step / 2.0 <= high_; ++step) {
      const int decade = step / 2;
      const double ms = std::pow(10, low_ + decade) * (step % 2 == 0 ? 1 : 3);
      line(xOf(ms), yOf(0) - 12, xOf(ms), yOf(rows_) - 10);
      text(xOf(ms), yOf(rows_), "middle", fmt::format("{:g} ms", ms));
    }
    double x = kLeft;
    for (const std::string& who : who_) {
      dot(x, 16, who);
      text(x + 10, 16, "start", who);
      x += 100;
    }
  }

  void addCase(const Case& each, double y) {
    text(kLeft - 16, y, "end", each.name);
    if (!each.baselines.empty()) {
      const double peer = each.baselines[0].second;
      line(xOf(each.ms), y, xOf(peer), y);
      text(kRight + 55, y, "end", fmt::format("{:.1f}×", peer / each.ms));
    }
    for (const auto& [who, ms] : timesOf(each)) dot(xOf(ms), y, who);
  }

  std::size_t rows_;
  double low_ = 0;  ///< Powers of ten.
  double high_ = 0;
  std::vector<std::string> who_;
  std::string body_;
};

}  // namespace

std::string asJson(const std::vector<Case>& cases) {
  const auto members = [](const auto& pairs) {
    std::vector<std::string> each;
    each.reserve(pairs.size());
    for (const auto& [key, value] : pairs) each.push_back(fmt::format("{:?}: {:.6g}", key, value));
    return fmt::format("{}", fmt::join(each, ", "));
  };
  std::vector<std::string> rows;
  rows.reserve(cases.size());
  for (const Case& c : cases) {
    rows.push_back(fmt::format(R"(  {{"case": {:?}, "ms": {:.6g}, "baselines": {{{}}}{}{}}})",
                               c.name, c.ms, members(c.baselines), c.figures.empty() ? "" : ", ",
                               members(c.figures)));
  }
  return fmt::format("[\n{}\n]\n", fmt::join(rows, ",\n"));
}

std::string describeMachine() {
  std::map<std::string, std::string> facts;
  std::ifstream processors("/proc/cpuinfo");
  for (std::string name, value; std::getline(processors >> std::ws, name, ':');) {
    std::getline(processors, value);
    facts.emplace(name.substr(0, name.find('\t')), value.erase(0, 1));
  }
  return fmt::format("{} (family {}, model {}), {} cores, {} kernels\n", facts["model name"],
                     facts["cpu family"], facts["model"], std::thread::hardware_concurrency(),
                     pixel::simdTarget());
}

std::string asTable(const std::vector<Case>& cases) {
  std::string table;
  std::map<std::string, std::vector<double>> ratios;
  for (const Case& c : cases) {
    table += fmt::format("{:<58} {:9.3f} ms", c.name, c.ms);
    for (const auto& [peer, ms] : c.baselines) {
      table += fmt::format("   {} {:.3f} ms ({:.2f}x)", peer, ms, ms / c.ms);
      ratios[peer].push_back(ms / c.ms);
    }
    for (const auto& [key, value] : c.figures) table += fmt::format("   {} {:.2f}", key, value);
    table += '\n';
  }
  for (const auto& [peer, each] : ratios) {
    double logs = 0;
    for (const double ratio : each) logs += std::log(ratio);
    table += fmt::format("speed against {}: {:.2f}x (geometric mean of {}; the least is {:.2f}x)\n",
                         peer, std::exp(logs / static_cast<double>(each.size())), each.size(),
                         std::ranges::min(each));
  }
  return table;
}

std::string asChart(const std::vector<Case>& cases) { return Chart(cases).svg(); }

}  // namespace readback::bench
