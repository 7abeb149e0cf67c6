// A few iterations per frame, drawn straight from the solver's buffers.
// Run `npm run examples`, and open /examples/render-loop/.
import { createEngine } from "proxgpu";
import { prepareControl } from "proxgpu/control";

const [CELLS, LIMIT, ITERATIONS_PER_FRAME] = [48, 8, 4];
const canvas = document.querySelector("canvas");
const output = document.querySelector("output");
const spotAt = (a, b) => (x, y) => Math.exp(-20 * ((x - a) ** 2 + (y - b) ** 2));

const adapter = await navigator.gpu?.requestAdapter();
if (!adapter) {
  output.value = "This example needs WebGPU.";
  throw new Error(output.value);
}
const device = await adapter.requestDevice();
const prepared = await prepareControl(
  {
    equation: "poisson",
    grid: { cells: [CELLS, CELLS] },
    target: spotAt(0.4, 0.6),
    alpha: 1e-3,
    sparsity: 4e-3,
    bounds: [-LIMIT, LIMIT],
  },
  { engine: await createEngine({ device }) },
);

const module = device.createShaderModule({
  code: `
    @group(0) @binding(0) var<storage> control: array<f32>;
    @group(0) @binding(1) var<storage> state: array<f32>;

    @vertex fn cover(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
      return vec4f(f32(corner & 1) * 4 - 1, f32(corner >> 1) * 4 - 1, 0, 1);
    }

    @fragment fn shade(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
      let place = vec2u(pixel.xy * ${CELLS + 1} / ${canvas.width});
      let node = (${CELLS} - place.y) * ${CELLS + 1} + place.x;
      return vec4f(control[node] / ${LIMIT}, 2 * state[node], 0, 1);
    }`,
});
const context = canvas.getContext("webgpu");
const format = navigator.gpu.getPreferredCanvasFormat();
context.configure({ device, format });
const pipeline = device.createRenderPipeline({
  layout: "auto",
  vertex: { module },
  fragment: { module, targets: [{ format }] },
});
// The buffers stay the same, so one bind group serves every frame.
const { control, state } = prepared.buffers;
const bindGroup = device.createBindGroup({
  layout: pipeline.getBindGroupLayout(0),
  entries: [control, state].map((buffer, binding) => ({ binding, resource: { buffer } })),
});

let newTarget;
canvas.onpointermove = ({ offsetX, offsetY }) => {
  newTarget = spotAt(offsetX / canvas.width, 1 - offsetY / canvas.height);
};

for (let frame = 1; ; frame++) {
  await new Promise(requestAnimationFrame);
  // Nothing may be recorded while an update is under way, so the loop does the updating.
  if (newTarget) {
    const target = newTarget;
    newTarget = undefined;
    await prepared.update({ target });
  }
  const encoder = device.createCommandEncoder();
  prepared.record(encoder, ITERATIONS_PER_FRAME);
  const pass = encoder.beginRenderPass({
    colorAttachments: [{ view: context.getCurrentTexture().createView(), loadOp: "clear", storeOp: "store" }],
  });
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, bindGroup);
  pass.draw(3);
  pass.end();
  device.queue.submit([encoder.finish()]);
  // A slow GPU must not pile up frames.
  await device.queue.onSubmittedWorkDone();
  output.value = `frame ${frame}`;
}
