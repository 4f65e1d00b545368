"""The jobs suite's turntable, as a user of pyrender would write it.

    pyrender_job.py MODEL                         prints an eye and a target that show the model
    pyrender_job.py MODEL WxH FRAMES FOLDER       writes a PNG for each frame from there
"""

import math
import os
import sys

FOV_DEGREES = 40
FRAMES_IN_A_TURN = 600


def main(model: str, *job: str) -> None:
    os.environ["PYOPENGL_PLATFORM"] = "egl"  # It is read when pyrender is imported.
    import pyrender
    import trimesh
    from PIL import Image
    from trimesh.transformations import euler_matrix, translation_matrix

    meshes = trimesh.load(model, force="scene")
    target = meshes.bounds.mean(axis=0)
    poses = [
        translation_matrix(target)
        @ euler_matrix(-0.35, 0.7 + math.tau * frame / FRAMES_IN_A_TURN, 0)
        @ translation_matrix([0, 0, 1.15 * meshes.scale])
        for frame in range(FRAMES_IN_A_TURN)
    ]
    if not job:
        print(*(",".join(f"{x:f}" for x in point) for point in (poses[0][:3, 3], target)))
        return

    size, frames, folder = job
    scene = pyrender.Scene.from_trimesh_scene(meshes, [0.19, 0.19, 0.19, 1.0], [0.3, 0.3, 0.3])
    camera = scene.add(pyrender.PerspectiveCamera(math.radians(FOV_DEGREES)))
    light = scene.add(pyrender.DirectionalLight(intensity=3))
    renderer = pyrender.OffscreenRenderer(*map(int, size.split("x")))  # It always takes 4 samples.
    for frame, pose in enumerate(poses[: int(frames)]):
        scene.set_pose(camera, pose)
        scene.set_pose(light, pose)
        color, _ = renderer.render(scene, pyrender.RenderFlags.RGBA)
        # Pillow's fastest level that compresses. Its default would take a third longer in all.
        Image.fromarray(color).save(f"{folder}/{frame}.png", compress_level=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
