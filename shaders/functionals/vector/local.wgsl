// Goes before the source of each set; response.wgsl explains the members.

struct Local { value: vec4f, first: vec4f, second: vec4f, third: vec4f, fourth: vec4f, cost: f32, support: f32, extra: f32 }

// For a set in the plane. `slopes` holds the derivative's entries (0, 0), (0, 1) and (1, 1).
fn planar(value: vec2f, slopes: vec3f, cost: f32, support: f32) -> Local {
  return Local(vec4f(value, 0.0, 0.0), vec4f(slopes.xy, 0.0, 0.0), vec4f(slopes.yz, 0.0, 0.0), vec4f(), vec4f(), cost, support, 0.0);
}

// The entries of the projector onto a direction.
fn projector(along: vec2f) -> vec3f { return along.xxy * along.xyy / dot(along, along); }
