// Draws a field straight from the solver's GPU buffer, with no copy to the host.
import { BackendError } from "proxgpu";
import { freshCanvas } from "./canvas.ts";
import { COLOUR_COUNT, COLOURS } from "./colours.ts";
import code from "./field.wgsl";

export class BufferView {
  private readonly device: GPUDevice;
  private readonly context: GPUCanvasContext;
  private readonly pipeline: GPURenderPipeline;
  private readonly uniforms: GPUBuffer;
  private readonly colours: GPUTextureView;

  constructor(frame: HTMLElement, device: GPUDevice) {
    const context = freshCanvas(frame).getContext("webgpu") as GPUCanvasContext | null;
    if (!context) throw new BackendError("unavailable", "this browser gives no WebGPU canvas");
    const format = navigator.gpu.getPreferredCanvasFormat();
    context.configure({ device, format });
    const module = device.createShaderModule({ code });
    const size = [COLOUR_COUNT, 1];
    const usage = GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.COPY_DST;
    const texture = device.createTexture({ size, format: "rgba8unorm", usage });
    device.queue.writeTexture({ texture }, COLOURS, {}, size);

    this.device = device;
    this.context = context;
    this.colours = texture.createView();
    this.uniforms = device.createBuffer({ size: 16, usage: GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST });
    this.pipeline = device.createRenderPipeline({
      layout: "auto",
      vertex: { module },
      fragment: { module, targets: [{ format }] },
    });
  }

  draw(values: GPUBuffer, cells: number, range: number): void {
    const { device, pipeline } = this;
    device.queue.writeBuffer(this.uniforms, 0, Float32Array.of(cells, range));
    const resources = [{ buffer: this.uniforms }, { buffer: values }, this.colours];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view: this.context.getCurrentTexture().createView(), loadOp: "clear", storeOp: "store" }],
    });
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.draw(3);
    pass.end();
    device.queue.submit([encoder.finish()]);
  }
}
