// A GLUT program of the oldest kind, which draws when its window is exposed, and never swaps. The
// left half is red, with a depth of 0.25, and the rest is blue.

#include <GL/glut.h>

int main(int argc, char** argv) {
  glutInit(&argc, argv);
  glutInitDisplayMode(GLUT_SINGLE | GLUT_RGB | GLUT_DEPTH);
  glutInitWindowSize(200, 100);
  glutCreateWindow("single");
  glutDisplayFunc([] {
    glClearColor(0, 0, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    glEnable(GL_DEPTH_TEST);
    glLoadIdentity();
    glTranslatef(0, 0, -0.5F);
    glColor3f(1, 0, 0);
    glRectf(-1, -1, 0, 1);
    glFlush();
  });
  glutMainLoop();
}
