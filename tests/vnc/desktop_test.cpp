// VNC with X programs at either end: TigerVNC's viewer, and glxgears under readback run.

#include "fixture.h"

// After ours, since it defines macros with common names.
#include <X11/Xlib.h>
#include <X11/Xutil.h>
#include <X11/keysym.h>

namespace readback::testing {
namespace {

using pixel::Size;

constexpr Size kGearsSize{300, 300};

/// An Xvfb, whose pointer rests in the middle, clear of the windows.
class Desktop {
 public:
  Desktop() {
    REQUIRE(display_);
    XSetErrorHandler([](Display*, XErrorEvent*) { return 0; });  // windows come and go
  }

  const std::string& name() const { return name_; }
  Display* display() const { return display_.get(); }

  /// The visible window of that size, or 0.
  Window windowOf(Size size) const {
    Window other = 0;
    Window* children = nullptr;
    unsigned count = 0;
    XQueryTree(display(), DefaultRootWindow(display()), &other, &other, &children, &count);
    Window found = 0;
    for (const Window window : std::span(children, count)) {
      XWindowAttributes is{};
      if (XGetWindowAttributes(display(), window, &is) != 0 && is.map_state == IsViewable &&
          Size{is.width, is.height} == size) {
        found = window;
      }
    }
    XFree(children);
    return found;
  }

  /// None if there is no window of that size.
  Pixels pixelsOf(Size size) const {
    XImage* image =
        XGetImage(display(), windowOf(size), 0, 0, size.width, size.height, AllPlanes, ZPixmap);
    if (image == nullptr) return {};
    Pixels pixels;
    for (int i = 0; i < size.width * size.height; ++i)
      pixels.push_back(__builtin_bswap32(XGetPixel(image, i % size.width, i / size.width)) >> 8);
    XDestroyImage(image);
    return pixels;
  }

  XEvent next(int type) const {
    XEvent event{};
    REQUIRE(eventually([&] { return XCheckTypedEvent(display(), type, &event) != 0; }));
    return event;
  }

 private:
  Process server_{
      {"Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "2000x800x24"}};
  std::string name_ = displayOf(server_);
  std::unique_ptr<Display, decltype(&XCloseDisplay)> display_{XOpenDisplay(name_.c_str()),
                                                              XCloseDisplay};
};

/// glxgears under readback run, and a viewer that sees it. With no display, run starts its own.
struct Gears {
  Gears(bool allowInput, const std::string& display)
      : run(command(allowInput), {.environment = {"DISPLAY=" + display, "WAYLAND_DISPLAY="}}) {
    REQUIRE(viewer.until([&] { return viewer.size() == kGearsSize; }));
    REQUIRE(turns(2));
  }

  std::vector<std::string> command(bool allowInput) const {
    std::vector<std::string> words{program("readback"), "--server", vnc.server.address(), "run"};
    if (allowInput) words.emplace_back("--allow-input");
    words.insert(words.end(), {"--", "glxgears", "-geometry", "300x300+40+30"});
    return words;
  }

  bool turns(std::int64_t frames) {
    return viewer.until([&, goal = viewer.frames() + frames] { return viewer.frames() >= goal; });
  }

  Vnc vnc;
  Process run;
  VncClient viewer{vnc.port};
};

TEST_CASE("the window of TigerVNC's viewer equals the gRPC read") {
  const TempDir home;
  const Vnc vnc;
  const Desktop desktop;
  for (const auto& [encoding, jpeg] : {std::pair("-PreferredEncoding=Tight", "-NoJPEG=0"),
                                       {"-PreferredEncoding=Tight", "-NoJPEG=1"},
                                       {"-PreferredEncoding=ZRLE", "-NoJPEG=1"}}) {
    CAPTURE(encoding, jpeg);
    auto surface = vnc.show(testCard(kCardSize), kCardSize);
    // The menu key's hint would lie over the picture.
    const Process viewer(
        {"xtigervncviewer", "-AutoSelect=0", encoding, jpeg, "-MenuKey=", "-geometry", "+0+0",
         fmt::format("127.0.0.1::{}", vnc.port)},
        {.environment = {"DISPLAY=" + desktop.name(), "HOME=" + home.path().string()}});
    const Pixels read = readUpright(surface);
    CHECK(eventually([&] { return desktop.pixelsOf(kCardSize) == read; }));
    const Pixels next = testCard({600, 350}, 2);
    const auto newer = vnc.show(next, {600, 350});
    CHECK(eventually([&] { return desktop.pixelsOf({600, 350}) == next; }));
  }
}

TEST_CASE("Escape ends glxgears under --allow-input") {
  Gears gears(true, "");
  gears.viewer.press(XK_Escape);
  CHECK(gears.run.wait().status == 0);
}

TEST_CASE("Escape does not reach glxgears without --allow-input") {
  Gears gears(false, "");
  gears.viewer.press(XK_Escape);
  CHECK(gears.turns(60));
  CHECK(gears.run.running());
}

TEST_CASE(
    "a program gets a viewer's clicks in their place, and its characters as they were typed") {
  const Desktop desktop;
  Gears gears(true, desktop.name());
  VncClient& viewer = gears.viewer;
  XSelectInput(desktop.display(), desktop.windowOf(kGearsSize),
               ButtonPressMask | ButtonReleaseMask | KeyPressMask);
  XSync(desktop.display(), False);

  viewer.point(17, 250, 1 << 2);
  viewer.point(9999, 20, 0);
  const XButtonEvent press = desktop.next(ButtonPress).xbutton;
  CHECK(std::tuple(press.x, press.y, press.button) == std::tuple(17, 250, 3U));
  const XButtonEvent release = desktop.next(ButtonRelease).xbutton;
  CHECK(std::tuple(release.x, release.y, release.button) == std::tuple(299, 20, 3U));

  for (const char character : {'x', 'X', '#'}) viewer.press(character);
  viewer.key(XK_Shift_R, true);
  for (const char character : {'/', 'Y'}) viewer.press(character);  // as on a German keyboard
  viewer.key(XK_Shift_R, false);
  viewer.press(XK_Caps_Lock);
  for (const char character : {'Z', '.'}) viewer.press(character);
  std::string typed;
  while (typed.size() < 7) {
    XKeyEvent key = desktop.next(KeyPress).xkey;
    if (char character = 0; XLookupString(&key, &character, 1, nullptr, nullptr) == 1)
      typed += character;
  }
  CHECK(typed == "xX#/YZ.");
}

TEST_CASE("characters that need AltGr on either keyboard, or that the program's lacks, arrive") {
  const Desktop desktop;
  const std::string layout = GENERATE("us", "de", "fr");
  CAPTURE(layout);
  REQUIRE(run({"setxkbmap", "-display", desktop.name(), layout}).status == 0);
  Gears gears(true, desktop.name());
  VncClient& viewer = gears.viewer;
  XSelectInput(desktop.display(), desktop.windowOf(kGearsSize), KeyPressMask);
  XSync(desktop.display(), False);

  const auto arrives = [&](KeySym sent) {
    viewer.press(sent);
    KeySym got = XK_Shift_L;
    while (IsModifierKey(got)) {
      XKeyEvent key = desktop.next(KeyPress).xkey;
      XPending(desktop.display());  // Xlib learns of a changed layout here.
      XLookupString(&key, nullptr, 0, &got, nullptr);
    }
    CHECK(got == sent);
  };
  for (const KeySym alone : {XK_at, XK_braceleft, XK_backslash, XK_asciitilde, XK_q})
    arrives(alone);
  viewer.key(XK_ISO_Level3_Shift, true);
  constexpr KeySym kUnicodeEuro = 0x010020AC;
  for (const KeySym held : {XK_at, XK_bar, XK_EuroSign, XK_7, XK_aogonek, XK_Aogonek})
    arrives(held);
  arrives(kUnicodeEuro);
  viewer.key(XK_ISO_Level3_Shift, false);
  // There are more of these than spare keys.
  for (KeySym letter = XK_Cyrillic_yu; letter <= XK_Cyrillic_HARDSIGN; ++letter) arrives(letter);
  arrives(XK_e);
}

}  // namespace
}  // namespace readback::testing
