/** Ignoring a setting would let a stack work here and behave differently on AWS, so it is refused by name. */
export class Unsupported extends Error {
  readonly feature: string;

  constructor(feature: string) {
    super(`The local stack does not implement ${feature}.`);
    this.feature = feature;
  }
}

/** The message of a 501 response. `subject` starts the sentence. */
export function notRunMessage(subject: string, feature: string): string {
  return (
    `${subject} needs ${feature}, which the local stack does not run. ` +
    "To use something else locally, check node.tryGetContext('freshet:dev') in your CDK app."
  );
}

export function refuseOtherKeys(owner: string, properties: object, known: readonly string[]): void {
  for (const [key, value] of Object.entries(properties)) {
    if (value !== undefined && !known.includes(key)) throw new Unsupported(`${key} on ${owner}`);
  }
}

/** Where the local stack differs from a deployment of this app. `freshet dev` prints each line once. */
export class Notes {
  readonly #items = new Map<string, Set<string>>();

  add(heading: string, item: string): void {
    this.#items.set(heading, (this.#items.get(heading) ?? new Set<string>()).add(item));
  }

  leaveOut(name: string, what: string): void {
    this.add('Not run locally', `${name} (${what})`);
  }

  /** If `load` throws `Unsupported`, notes the resource as left out. For Freshet's own resources, it rethrows. */
  tolerate<T>({ name, own }: { name: string; own: boolean }, load: () => T): T | Unsupported {
    try {
      return load();
    } catch (error) {
      if (own || !(error instanceof Unsupported)) throw error;
      this.leaveOut(name, error.feature);
      return error;
    }
  }

  lines(): string[] {
    return [...this.#items].map(([heading, items]) => `${heading}: ${[...items].join(', ')}`);
  }
}
