# For .github/workflows of a project that has models in scenes/ and their pictures in golden/.
# To make or renew golden/, run the two scripts below, the second with --update.
name: Golden images
on: [push, pull_request]
permissions:
  contents: read

jobs:
  compare:
    runs-on: ubuntu-latest
    container:
      image: registry.example.com/readback:0.1.0
      options: --user root # The runner's workspace is not writable for the image's own user.
    steps:
      - uses: actions/checkout@v4
      - name: Render
        run: |
          mkdir -p out
          find scenes -maxdepth 1 -name '*.glb' -o -name '*.gltf' | while read -r scene; do
            name=$(basename "$scene")
            readback grab "$scene" --size 640x360 -o "out/${name%.*}.png"
          done
      - name: Compare
        run: readback compare out golden --perceptual --junit results.xml --report report.html
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: differences
          path: |
            report.html
            results.xml
