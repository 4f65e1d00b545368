#pragma once

#include <epoxy/gl.h>

#include <utility>

namespace readback::gpu {

/// Owns the name of a GL object. `Kind` says how one is created and deleted.
template <class Kind>
class Object {
 public:
  Object() = default;
  Object(Object&& other) noexcept : name_(std::exchange(other.name_, 0)) {}
  Object& operator=(Object&& other) noexcept {
    std::swap(name_, other.name_);
    return *this;
  }
  ~Object() {
    if (name_ != 0) Kind::destroy(name_);
  }

  /// Textures and queries take their target, and shaders their stage.
  template <class... Args>
  static Object create(Args... args) {
    Object object;
    Kind::create(object.name_, args...);
    return object;
  }

  static Object adopt(GLuint name) {
    Object object;
    object.name_ = name;
    return object;
  }

  /// Gives up the name without deleting the object.
  GLuint release() { return std::exchange(name_, 0); }

  GLuint name() const { return name_; }
  explicit operator bool() const { return name_ != 0; }

 private:
  GLuint name_ = 0;
};

namespace kind {
struct Buffer {
  static void create(GLuint& name) { glCreateBuffers(1, &name); }
  static void destroy(GLuint name) { glDeleteBuffers(1, &name); }
};
struct Texture {
  static void create(GLuint& name, GLenum target) { glCreateTextures(target, 1, &name); }
  static void destroy(GLuint name) { glDeleteTextures(1, &name); }
};
struct Sampler {
  static void create(GLuint& name) { glCreateSamplers(1, &name); }
  static void destroy(GLuint name) { glDeleteSamplers(1, &name); }
};
struct Renderbuffer {
  static void create(GLuint& name) { glCreateRenderbuffers(1, &name); }
  static void destroy(GLuint name) { glDeleteRenderbuffers(1, &name); }
};
struct Framebuffer {
  static void create(GLuint& name) { glCreateFramebuffers(1, &name); }
  static void destroy(GLuint name) { glDeleteFramebuffers(1, &name); }
};
struct VertexArray {
  static void create(GLuint& name) { glCreateVertexArrays(1, &name); }
  static void destroy(GLuint name) { glDeleteVertexArrays(1, &name); }
};
struct Query {
  static void create(GLuint& name, GLenum target) { glCreateQueries(target, 1, &name); }
  static void destroy(GLuint name) { glDeleteQueries(1, &name); }
};
struct Shader {
  static void create(GLuint& name, GLenum stage) { name = glCreateShader(stage); }
  static void destroy(GLuint name) { glDeleteShader(name); }
};
struct Program {
  static void create(GLuint& name) { name = glCreateProgram(); }
  static void destroy(GLuint name) { glDeleteProgram(name); }
};
}  // namespace kind

using Buffer = Object<kind::Buffer>;
using Texture = Object<kind::Texture>;
using Sampler = Object<kind::Sampler>;
using Renderbuffer = Object<kind::Renderbuffer>;
using FramebufferObject = Object<kind::Framebuffer>;
using VertexArray = Object<kind::VertexArray>;
using Query = Object<kind::Query>;
using Shader = Object<kind::Shader>;
using Program = Object<kind::Program>;

}  // namespace readback::gpu
