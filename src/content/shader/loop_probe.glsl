// Once llvmpipe has used up a pixel's loop iterations, it leaves every loop after one round. While
// rb_probe is 2, only the pixels for which that has happened are written.
uniform int rb_probe;
void rb_probeLoops() {
  int rb_rounds = 0;
  while (rb_rounds < rb_probe) ++rb_rounds;
  if (rb_rounds == 2) discard;
}
