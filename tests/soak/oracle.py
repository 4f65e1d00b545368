"""What the soak's surfaces show, and the bytes of reads of them, computed without readback."""

import dataclasses

import numpy as np

CHANNELS = {"RGBA": [0, 1, 2, 3], "BGRA": [2, 1, 0, 3], "RGB": [0, 1, 2], "BGR": [2, 1, 0],
            "RED": [0], "GREEN": [1], "BLUE": [2], "ALPHA": [3]}
PLAIN_TYPES = {"UNSIGNED_BYTE": "u1", "UNSIGNED_SHORT": "u2", "UNSIGNED_INT": "u4",
               "HALF_FLOAT": "f2", "FLOAT": "f4"}
# The format that each goes with, and its fields from the most significant on.
PACKED_TYPES = {"UNSIGNED_BYTE_3_3_2": ("RGB", (3, 3, 2)),
                "UNSIGNED_SHORT_5_6_5": ("RGB", (5, 6, 5)),
                "UNSIGNED_SHORT_4_4_4_4": ("BGRA", (4, 4, 4, 4)),
                "UNSIGNED_INT_10_10_10_2": ("RGBA", (10, 10, 10, 2))}


@dataclasses.dataclass(frozen=True)
class Scene:
    """A pattern of its own for each seed. Only the left half moves, so some tiles never change."""

    width: int
    height: int
    seed: int

    def shader(self):
        return f"""void mainImage(out vec4 c, vec2 p) {{
            int x = int(p.x), y = int(p.y), t = x < {self.width // 2} ? iFrame : 0;
            ivec4 v = ivec4(x + t, y + 3 * t, (x ^ y) + {self.seed}, x * y + t + {self.seed});
            c = vec4(v & 255) / 255.;
        }}"""

    def frame(self, number):
        """RGBA8, bottom row first."""
        y, x = np.indices((self.height, self.width), np.int32)
        t = np.where(x < self.width // 2, np.int32(number), np.int32(0))
        planes = [x + t, y + 3 * t, (x ^ y) + self.seed, x * y + t + self.seed]
        return np.stack([plane.astype(np.uint8) for plane in planes], axis=-1)


def normalised(bits):
    """Each 8-bit value as the nearest of `bits` bits. There are no ties, since 255 is odd."""
    return (np.arange(256, dtype=np.int64) * (2 * (2**bits - 1)) + 255) // 510


@dataclasses.dataclass(frozen=True)
class Read:
    rect: tuple
    format: str
    type: str
    alignment: int
    invert: bool

    @staticmethod
    def random(rng, scene):
        x, y = rng.randrange(scene.width), rng.randrange(scene.height)
        part = (x, y, rng.randint(1, scene.width - x), rng.randint(1, scene.height - y))
        rect = rng.choice([part, (0, 0, scene.width, scene.height)])
        kind = rng.choice([*PLAIN_TYPES, *PACKED_TYPES])
        layout = PACKED_TYPES[kind][0] if kind in PACKED_TYPES else rng.choice(list(CHANNELS))
        if rng.random() < 0.25:  # The one read that needs no conversion.
            layout, kind = "RGBA", "UNSIGNED_BYTE"
        return Read(rect, layout, kind, rng.choice([1, 2, 4, 8]), rng.random() < 0.3)

    def parameters(self):
        """As the command line and HTTP name them."""
        return [("rect", ",".join(map(str, self.rect))), ("format", self.format),
                ("type", self.type), ("set", f"PACK_ALIGNMENT={self.alignment}"),
                ("set", f"PACK_INVERT_MESA={int(self.invert)}")]

    def of(self, image):
        x, y, width, height = self.rect
        pixels = image[y:y + height, x:x + width][::-1 if self.invert else 1]
        values = np.ascontiguousarray(self.converted(pixels[..., CHANNELS[self.format]]))
        rows = values.reshape(height, -1).view(np.uint8)
        padding = -rows.shape[1] % self.alignment
        data = np.pad(rows, ((0, 0), (0, padding))).tobytes()
        return data[:len(data) - padding]

    def converted(self, pixels):
        if self.type in PLAIN_TYPES:
            dtype = np.dtype(PLAIN_TYPES[self.type])
            table = np.arange(256) / 255 if dtype.kind == "f" else normalised(8 * dtype.itemsize)
            return table.astype(dtype)[pixels]
        fields = PACKED_TYPES[self.type][1]
        words = 0
        for channel, bits in enumerate(fields):
            words = words << bits | normalised(bits)[pixels[..., channel]]
        return words.astype(f"u{sum(fields) // 8}")
