/** A mistake in what the caller gave us. The message starts with the field, file or line at fault. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** Why a back end could not do the work. */
export type BackendFailure = "unavailable" | "limit" | "outOfMemory" | "deviceLost" | "internal";

/** The input is fine, but the back end cannot be had or cannot finish. */
export class BackendError extends Error {
  override readonly name = "BackendError";
  readonly reason: BackendFailure;

  constructor(reason: BackendFailure, message: string, options?: ErrorOptions) {
    super(message, options);
    this.reason = reason;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
