/** A write's condition did not hold. */
export class ConditionFailed extends Error {
  override name = 'ConditionFailed';
  /** The `label`s of the transaction's writes whose conditions failed. */
  readonly labels: string[];

  constructor(labels: string[] = []) {
    super(`A write's condition did not hold${labels.length ? `: ${labels.join(', ')}` : ''}`);
    this.labels = labels;
  }
}

/**
 * A call to one of Freshet's tables failed, or stayed throttled. `cause` has the SDK's error, if there was one.
 * If a route of `createRuntime()` does not catch it, the response is a 503.
 */
export class StoreUnavailable extends Error {
  /** Always `'StoreUnavailable'`. */
  override name = 'StoreUnavailable';
}

/** Resolves to whether a conditional write happened. */
export async function succeeded(write: Promise<unknown>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    if (error instanceof ConditionFailed) return false;
    throw error;
  }
}
