import { Stack } from 'aws-cdk-lib';
import type { CfnFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { warn } from './checks.ts';

const MAX_BYTES = 4096;
/** Stands for a part that is known only at deployment. */
const UNKNOWN = '\0';
/** About the length of a generated table name. */
const GUESS = 'x'.repeat(60);

/** Checks the environment as it is at synthesis, and so with all that `addEnvironment` and grants have added. */
export function checkEnvironment(handler: LambdaFunction): void {
  handler.node.addValidation({
    validate(): string[] {
      const { environment } = handler.node.defaultChild as CfnFunction;
      const resolved: Record<string, unknown> = Stack.of(handler).resolve(environment)?.variables ?? {};
      const variables = (unknown: string): [string, string][] =>
        Object.entries(resolved).map(([name, value]) => [name, knownText(value).replaceAll(UNKNOWN, unknown)]);

      const least = Buffer.byteLength(variables('').flat().join(''));
      if (least > MAX_BYTES) {
        return [
          `Freshet: environment must fit in Lambda's ${MAX_BYTES} bytes, but has at least ${least}, ` +
            "including Freshet's own variables",
        ];
      }
      // Lambda's error message shows that it measures the variables as JSON.
      const likely = Buffer.byteLength(JSON.stringify(Object.fromEntries(variables(GUESS))));
      if (likely > MAX_BYTES)
        warn(handler, 'environment', `will have about ${likely} bytes, and Lambda allows ${MAX_BYTES}`);

      return Object.keys(resolved)
        .filter((name) => !/^[a-z]\w+$/i.test(name))
        .map(
          (name) =>
            'Freshet: environment must have names that start with a letter, followed by one or more letters, ' +
            `digits or _, not "${name}"`,
        );
    },
  });
}

function knownText(value: unknown): string {
  return joined(value).replace(/\{\{resolve:.*?\}\}/g, UNKNOWN);
}

function joined(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value);
  const [separator, parts] = (value as { 'Fn::Join'?: [string, unknown] })['Fn::Join'] ?? [];
  return Array.isArray(parts) ? parts.map(joined).join(separator) : UNKNOWN;
}
