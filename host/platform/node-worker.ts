import { parentPort } from "node:worker_threads";
import { createWorkerHandler } from "../cpu/worker.ts";

parentPort?.on("message", createWorkerHandler());
