// Measures time on the device, by having the compute passes that the engine begins write timestamps.

export type DeviceTimer = (work: () => Promise<void>) => Promise<number>;

/** `work` must end with a readback. Undefined where the device has no timestamp queries. */
export function deviceTimer(device: GPUDevice): DeviceTimer | undefined {
  if (!device.features.has("timestamp-query")) return undefined;
  const count = 256;
  const querySet = device.createQuerySet({ type: "timestamp", count });
  const resolved = device.createBuffer({
    size: 8 * count,
    usage: GPUBufferUsage.QUERY_RESOLVE | GPUBufferUsage.COPY_SRC,
  });
  const staging = device.createBuffer({ size: 8 * count, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });

  return async (work) => {
    const { beginComputePass } = GPUCommandEncoder.prototype;
    let used = 0;
    GPUCommandEncoder.prototype.beginComputePass = function (this: GPUCommandEncoder): GPUComputePassEncoder {
      return beginComputePass.call(this, {
        timestampWrites: { querySet, beginningOfPassWriteIndex: used++, endOfPassWriteIndex: used++ },
      });
    };
    try {
      await work();
    } finally {
      GPUCommandEncoder.prototype.beginComputePass = beginComputePass;
    }
    const encoder = device.createCommandEncoder();
    encoder.resolveQuerySet(querySet, 0, used, resolved, 0);
    encoder.copyBufferToBuffer(resolved, 0, staging, 0, 8 * count);
    device.queue.submit([encoder.finish()]);
    await staging.mapAsync(GPUMapMode.READ);
    const stamps = new BigInt64Array(staging.getMappedRange());
    let nanoseconds = 0;
    for (let pass = 0; pass < used; pass += 2) nanoseconds += Math.max(0, Number(stamps[pass + 1] - stamps[pass]));
    staging.unmap();
    return nanoseconds / 1e9;
  };
}
