// Colours a field that lies in a storage buffer, interpolating between its nodes.

struct View {
  cells: f32,
  range: f32,
}

struct Corner {
  @builtin(position) position: vec4f,
  @location(0) place: vec2f,
}

@group(0) @binding(0) var<uniform> view: View;
@group(0) @binding(1) var<storage, read> values: array<f32>;
@group(0) @binding(2) var colours: texture_2d<f32>;

// One triangle covers the unit square.
@vertex
fn corner(@builtin(vertex_index) index: u32) -> Corner {
  let place = 2.0 * vec2f(f32(index & 1u), f32(index >> 1u));
  return Corner(vec4f(2.0 * place - 1.0, 0.0, 1.0), place);
}

@fragment
fn colour(@location(0) place: vec2f) -> @location(0) vec4f {
  let at = place * view.cells;
  let within = fract(at);
  let nodes = u32(view.cells) + 1u;
  let below = u32(at.y) * nodes + u32(at.x);
  let above = below + nodes;
  let value = mix(
    mix(values[below], values[below + 1u], within.x),
    mix(values[above], values[above + 1u], within.x),
    within.y,
  );
  let middle = f32(textureDimensions(colours).x - 1u) / 2.0;
  let entry = round((clamp(value / view.range, -1.0, 1.0) + 1.0) * middle);
  return textureLoad(colours, vec2u(u32(entry), 0u), 0);
}
