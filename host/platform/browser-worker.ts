import { createWorkerHandler } from "../cpu/worker.ts";

const handle = createWorkerHandler();
self.onmessage = (event) => handle(event.data);
