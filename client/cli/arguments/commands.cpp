#include <array>

#include "../compare/command.h"
#include "flags.h"

namespace readback::cli {
namespace {

constexpr std::array<CommandEntry, 14> kCommands{{
    {"grab", grab, &Flags::grab, "Read one frame",
     "  readback grab model.glb --size 1920x1080 -o model.png\n"
     "  readback grab part.stl --up z --lighting studio -o part.png\n"
     "  readback grab model.glb --format DEPTH_COMPONENT --type FLOAT -o depth.npy\n"
     "  readback grab model.glb --pass color,depth,normal,label -o passes.exr\n"
     "  readback grab model.glb --intrinsics 525,525,319.5,239.5 --convention opencv \\\n"
     "    --pose 1,0,0,0,0,-1,0,0,0,0,-1,2,0,0,0,1 --size 640x480 -o seen.png\n"
     "  readback grab model.glb --set MINMAX=1\n"
     "  readback grab photo.png --rect 0,0,3,2 --format BGR --set PACK_ALIGNMENT=1 -o - | xxd"},
    {"stream", stream, &Flags::stream, "Read frame after frame",
     "  readback stream waves.frag --frames 100-199 --fps 24 -o waves.####.png\n"
     "  readback stream model.glb --turntable --frames 600 -o turn.mp4\n"
     "  readback stream model.glb --turntable --frames 600 --resume -o turn.####.exr\n"
     "  readback stream scan.ply --cameras transforms.json --pass depth --depth-scale 1000 -o "
     "####.png\n"
     "  readback stream model.glb --frames 300 --format RGB --type UNSIGNED_SHORT_5_6_5 -o - | wc "
     "-c"},
    {"run", run, &Flags::run, "Capture an OpenGL program",
     "  readback run --frame 60 -o gears.png -- glxgears\n"
     "  readback run --fixed-clock 60 --frame 60 --expect gears.png --timeout 30 -- glxgears\n"
     "  readback run --frames 100-199 -o gears.####.png -- glxgears -geometry 1280x720\n"
     "  readback run --frames 300 -o gears.webm -- glxgears\n"
     "  readback run --frame-at read --frame last -o last.png -- python3 offscreen.py\n"
     "  readback run --settle 2 --list-framebuffers -- f3d model.glb\n"
     "  readback run --fast-reads -- python3 offscreen.py\n"
     "  readback --server 127.0.0.1:50051 run --name demo -- glmark2 --run-forever"},
    {"view", view, &Flags::view, "Print a link to a live view in the browser",
     "  readback view model.glb --size 1280x720\n"
     "  readback --server 127.0.0.1:50051 view @demo\n"
     "  readback --server render:50051 --token-file team.token view @demo --expires 3600"},
    {"info", info, &Flags::info, "Show what a model holds, or a program's framebuffers",
     "  readback info model.glb\n"
     "  readback info scan.ply --json"},
    {"open", openSurface, &Flags::open, "Create a named surface, which stays on the server",
     "  readback --server 127.0.0.1:50051 open model.glb --size 1280x720 --name model\n"
     "  readback --server 127.0.0.1:50051 grab @model -o model.png"},
    {"swap", swapSurface, &Flags::name, "Swap a named window's front and back buffers",
     "  readback --server 127.0.0.1:50051 swap model"},
    {"resolve", resolveSurface, &Flags::name, "Make a named multisampled framebuffer readable",
     "  readback --server 127.0.0.1:50051 resolve model"},
    {"close", closeSurface, &Flags::name, "Delete a named surface",
     "  readback --server 127.0.0.1:50051 close model"},
    {"list", listSurfaces, &Flags::json, "Show a server's surfaces",
     "  readback --server 127.0.0.1:50051 list --json"},
    {"convert", convert, &Flags::convert, "Read from an image file, without a server or GL",
     "  readback convert photo.png --format RGB --type UNSIGNED_SHORT_5_6_5 -o photo.raw\n"
     "  readback convert dump.bin --raw 640x480:BGRA:UNSIGNED_BYTE -o dump.png"},
    {"compare", compare, &Flags::compare, "Compare images, or folders of them, with golden ones",
     "  readback compare frame.png golden.png --diff diff.png\n"
     "  readback compare out golden --perceptual --junit results.xml --report report.html"},
    {"formats", formats, &Flags::formats, "Show the formats and types that a profile allows",
     "  readback formats --profile webgl1\n"
     "  readback formats --profile gles3 --buffer RGB10_A2 --json"},
    {"doctor", doctor, &Flags::doctor, "Check that rendering works, and list the devices",
     "  readback doctor\n"
     "  readback doctor --check > report.txt\n"
     "  readback --server 127.0.0.1:50051 doctor"},
}};

}  // namespace

std::span<const CommandEntry> commands() { return kCommands; }

}  // namespace readback::cli
